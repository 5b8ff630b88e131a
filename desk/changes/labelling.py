"""An import's row in the history."""

from collections.abc import Mapping, Sequence
from typing import Any

from curvedesk.data.store.edit import Edit
from curvedesk.data.store.history.log import Change
from curvedesk.desk.changes.kinds import amount, kinds_among
from curvedesk.desk.changes.wording import changed_settings
from curvedesk.desk.importing import memory
from curvedesk.desk.importing.report import ImportReport
from curvedesk.desk.importing.request import Request

NEW_MARKET = "new market"


def label_import(edit: Edit, request: Request, report: ImportReport, files: Sequence[str]) -> None:
    """Describe an import. If it only learned that its files are stored already, it is no change."""
    changed = {
        stored: counts
        for stored, counts in report.changes.items()
        if counts.added or counts.replaced or counts.replaced_days
    }
    details = amounts_changed(report)
    if "forecasts" in changed and request.options.name:
        details.append(f"as {request.options.name}")
    if edit.is_new:
        details.insert(0, NEW_MARKET)
    else:
        details += changed_settings(edit.before.market, edit.market)
    days = [day for stored in changed for day in report.days[stored]]
    edit.change = Change(
        "+".join(kinds_among(changed)) or "settings",
        min(days, default=None),
        max(days, default=None),
        files,
        ", ".join(details) or "remembered options",
    )
    has_new_options = _without_files(edit.before.notes) != _without_files(edit.notes)
    edit.is_incidental = request == Request() or not has_new_options


def amounts_changed(report: ImportReport) -> list[str]:
    """Phrases such as `48 auctions added`."""
    return [
        f"{amount(count, stored)} {verb}"
        for stored, counts in report.changes.items()
        for count, verb in ((counts.added, "added"), (counts.replaced, "replaced"))
        if count
    ]


def _without_files(notes: Mapping[str, Any]) -> dict[str, Any]:
    facts = {k: v for k, v in notes.get(memory.TOPIC, {}).items() if v and k != "files"}
    return {**notes, memory.TOPIC: facts}
