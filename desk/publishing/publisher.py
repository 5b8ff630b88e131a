"""Publish a day's forecast of a market and all its zones.

A job makes the drafts with `prepare`. To `keep` them is a quick second step for whoever asked.
"""

from contextlib import suppress
from datetime import UTC, date, datetime
from importlib.metadata import version as installed_version
from typing import Any

import pandas as pd

from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import place_of
from curvedesk.data.store.published.archive import (
    Archive,
    UnreadableVersionError,
    Version,
)
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import workspace
from curvedesk.desk.cache import code_version
from curvedesk.desk.forecast.covariates import Overrides
from curvedesk.desk.forecast.failure import Failure
from curvedesk.desk.publishing.drafts import Draft, Drafts, prepare
from curvedesk.desk.publishing.reading import archive_of, entry_for, place_name
from curvedesk.models import catalogue

COLUMNS = ["zone", "date", "version", "status", "before_results", "model", "mean_price", "reason"]


def publish(
    market: str,
    day: date | str | None = None,
    model: str = catalogue.DEFAULT_MODEL,
    *,
    zone: str | None = None,
    overrides: Overrides | None = None,
    only_if_changed: bool = False,
) -> pd.DataFrame:
    """Forecast the whole market and every zone, or one `zone`, and keep that as a new version.

    Gives one row a place, whose `status` is published, unchanged or failed (with a `reason`).
    One place's failure leaves the others; if all fail, the reason is raised.

    Args:
        overrides: your own covariate values for the day. A zone's own covariate needs `zone`.
        only_if_changed: add no version if every forecast is the same as its latest published one.
    """
    drafts = prepare(place_of(market, zone), day, model, overrides, every_zone=zone is None)
    return keep(drafts, only_if_changed=only_if_changed)


def failures_in(table: pd.DataFrame) -> str:
    """Names the places that failed in a result of `publish`, and why; empty if none did."""
    return " ".join(
        f"Not published for {', '.join(map(place_name, rows['zone']))}: {reason}"
        for reason, rows in table[table["status"] == "failed"].groupby("reason", sort=False)
    )


def check_all_published(table: pd.DataFrame) -> None:
    """Raise the `failures_in` a result of `publish`, if there are any."""
    if failures := failures_in(table):
        raise CurvedeskError(failures)


def keep(drafts: Drafts, *, only_if_changed: bool = False, click: str = "") -> pd.DataFrame:
    """Store prepared forecasts as one version, and give the table that `publish` describes.

    Args:
        click: names a request that a browser may send more than once. It adds one version only.
    """
    ready = {zone: own for zone, own in drafts.places.items() if isinstance(own, Draft)}
    failed = {zone: own for zone, own in drafts.places.items() if isinstance(own, Failure)}
    if not ready:
        raise CurvedeskError(f"Nothing was published. {next(iter(failed.values())).reason}")
    archive = archive_of(drafts.market)
    with archive.locked():
        before_results = not has_results(workspace.open_market(drafts.market), drafts.day)
        versions = _unchanged(archive, drafts.day, ready, before_results) if only_if_changed else {}
        status = "unchanged" if versions else "published"
        if not versions:
            facts = _facts(drafts, list(ready.values()), before_results) | {"click": click}
            tables = {draft.name: draft.content for draft in ready.values()}
            added = _added_by(click, archive, drafts.day) or archive.add(
                drafts.day, facts, tables, before_results=before_results
            )
            versions = dict.fromkeys(ready, added)
    rows = []
    for zone, own in drafts.places.items():
        row: dict[str, Any] = {"zone": zone or "", "date": pd.Timestamp(drafts.day)}
        if isinstance(own, Failure):
            row |= {"status": "failed", "reason": own.reason}
        else:
            row |= {"status": status, "reason": "", "mean_price": own.mean_price}
            row |= {"version": versions[zone].number}
            row |= {"before_results": versions[zone].before_results}
        rows.append(row | {"model": drafts.model})
    table = pd.DataFrame(rows, columns=COLUMNS)
    table = table.astype({"version": "Int64", "before_results": "boolean"})
    table.attrs["notes"] = list(drafts.notes)
    if status == "unchanged":
        table.attrs["notes"].append(f"The forecast for {drafts.day} is as already published.")
    elif not before_results:
        table.attrs["notes"].append(
            f"Results for {drafts.day} are already imported, so this version is kept, but Review, "
            "the record and backtests will not count it."
        )
    return table


def has_results(snapshot: Snapshot, day: date) -> bool:
    """Whether the store holds any book or official price for `day`, in any zone."""
    stored = snapshot.stored
    return day in stored.published.days or any(
        (stored.table(kind)["date"] == pd.Timestamp(day)).any()
        for kind in ("zone_books", "prices", "zone_prices", "sensitivity")
    )


def _unchanged(
    archive: Archive, day: date, ready: dict[str | None, Draft], before_results: bool
) -> dict[str | None, Version]:
    """Each place's latest version, if all of them already hold these forecasts; else nothing."""
    versions, found = archive.versions(day)[::-1], {}
    with suppress(UnreadableVersionError):
        for zone, draft in ready.items():
            for version in versions:
                if entry := entry_for(version.facts(), zone):
                    version.table(entry["table"])
                    is_same = (entry["table"], entry["model"]) == (draft.name, draft.making.model)
                    if is_same and (version.before_results or not before_results):
                        found[zone] = version
                    break
    return found if len(found) == len(ready) else {}


def _added_by(click: str, archive: Archive, day: date) -> Version | None:
    for version in archive.versions(day) if click else ():
        with suppress(UnreadableVersionError):
            if version.facts().get("click") == click:
                return version
    return None


def _facts(drafts: Drafts, ready: list[Draft], before_results: bool) -> dict[str, Any]:
    return {
        "market": drafts.market,
        "date": str(drafts.day),
        "time": datetime.now(UTC).isoformat(timespec="seconds"),
        "before_results": before_results,
        "curvedesk": installed_version("curvedesk"),
        "code": code_version()[:12],
        "model_code": catalogue.code_of(drafts.model),
        "places": [draft.making.to_json(draft.name) for draft in ready],
    }
