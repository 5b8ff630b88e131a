"""Check a market at the end of an import, and put what is found into the report."""

from collections.abc import Iterator
from datetime import date, timedelta

import pandas as pd

from curvedesk.data.errors import THEN_PASS, Message, Option
from curvedesk.data.money import money_notes
from curvedesk.data.readers.sheet import listed
from curvedesk.data.screening.survey import SOURCES
from curvedesk.data.store.blocks import own_blocks
from curvedesk.data.store.changes import Changes
from curvedesk.data.store.edit import Edit
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.store.tables import TableKind
from curvedesk.desk.forecast.leaks import DAYS_CHECKED, find_leaks
from curvedesk.desk.importing import checks
from curvedesk.desk.importing.memory import Memory
from curvedesk.desk.importing.report import ImportReport, spans
from curvedesk.desk.importing.writing.books import BookWriter
from curvedesk.desk.importing.zones import borders, lacks
from curvedesk.desk.importing.zones.standing import standings
from curvedesk.desk.suspects.notes import import_notes
from curvedesk.desk.suspects.trust import suspects_of
from curvedesk.models.numerics.copies import STRETCH_DAYS

_COVARIATES: tuple[TableKind, ...] = ("covariates", "zone_covariates")
_PRICES = ("bids", "zone_bids", "prices", "zone_prices")
_REPORTED_AS = {"zone_books": "zone_bids"}


def check(edit: Edit, report: ImportReport, books: BookWriter, changed_days: set[date]) -> None:
    """Add to the report. `changed_days` are those on which a table that bears on books changed."""
    snapshot = edit.snapshot()
    _check_books(snapshot, report, books)
    _check_zones(edit, snapshot, report, books.days | changed_days)
    report.notes += _unused_blocks(snapshot, report)
    report.notes[:0] = [*_suspects(edit, snapshot, report), *_leaks(snapshot, report)]
    if report.changes.keys() & {"bids", "zone_bids"}:
        report.notes += money_notes(snapshot.market)


def _suspects(edit: Edit, snapshot: Snapshot, report: ImportReport) -> list[str]:
    """Those on the imported days, and any others that the new days have made suspect."""
    days = {source: _days(report, _REPORTED_AS.get(source, source)) for source in SOURCES}
    sources = [source for source in SOURCES if days[source]]
    found = suspects_of(snapshot, sources)
    if elsewhere := {s.source for s in found if s.day not in days[s.source]}:
        known = {(s.digest, s.problem) for s in suspects_of(edit.before, elsewhere)}
        found = [s for s in found if s.day in days[s.source] or (s.digest, s.problem) not in known]
    return import_notes(snapshot, found)


def _check_books(snapshot: Snapshot, report: ImportReport, books: BookWriter) -> None:
    replaced = report.changes.get("bids", Changes()).replaced_days
    if replaced := replaced | books.zone_changes.replaced_days:
        report.notes.append(f"The later file replaced the earlier books on {spans(replaced)}.")
    if (totals := books.totals()) is not None:
        days = {day for day in books.days if day in snapshot}
        report.notes += [
            *(checks.gaps(snapshot, days) if days else ()),
            *checks.doubled_books(totals),
        ]
    if days := _days(report, "bids", "prices", "blocks"):
        report.agreement = checks.agreement(snapshot, min(days), max(days))


def _check_zones(edit: Edit, snapshot: Snapshot, report: ImportReport, days: set[date]) -> None:
    limits = snapshot.table("limits")
    if Memory(edit.notes).facts.get("net_imports_in_books"):
        lacks.refuse_exchanges_twice(snapshot)
    if "limits" in report.changes:
        report.notes += lacks.one_way_lines(limits, report.days["limits"])
    if report.changes.keys() & {"limits", "exchanges"}:
        report.notes += lacks.counted_twice(limits, borders.of_zones(edit))
    report.notes += lacks.unused(snapshot, {*report.changes})
    # A file of prices may span years and come daily, so only the days that it changed count.
    if days:
        report.zones = standings(snapshot, min(days), max(days))
        report.notes += lacks.lacking(snapshot, min(days), max(days))


def _unused_blocks(snapshot: Snapshot, report: ImportReport) -> Iterator[str]:
    """The imported days on which there are accepted blocks, and none has joined a book."""
    rows = snapshot.table("blocks")
    days = {*rows["date"][rows["quantity"] > 0].dt.date} & _days(report, "bids", "blocks")
    if not days:
        return
    days -= {*own_blocks(snapshot.stored)["date"].dt.date}
    if zoning := snapshot.zoning:
        days -= {*zoning.blocks["date"][zoning.blocks["zone"].isin(zoning.zones)].dt.date}
    if waiting := {day for day in days if day not in snapshot}:
        yield f"The blocks of {spans(waiting)} will join those days' books when the bids come."
    if days - waiting:
        yield (
            f"The blocks of {spans(days - waiting)} are in no zone's book. They must name a zone "
            "that has bids, and their periods must be no shorter than the books'."
        )


def _leaks(snapshot: Snapshot, report: ImportReport) -> list[str]:
    """A warning if this import completes a pair of a price and a covariate that copies it."""
    days, last = _days(report, *_COVARIATES, *_PRICES), _last_with_both(snapshot)
    if not days or last is None:
        return []
    last = min(last, max(days))
    recent = last - timedelta(STRETCH_DAYS - 1)
    # A long file that comes again each day is checked only at its end, and so is each zone.
    is_new = any(not changes.unchanged for changes in report.changes.values())
    first = min(max(min(days), last - timedelta(DAYS_CHECKED)), recent) if is_new else recent
    names = find_leaks(snapshot, first, last)
    by_zone = {*snapshot.table("zone_covariates")["zone"].unique()}
    has_official = bool((snapshot.table("zone_prices")["date"] == pd.Timestamp(last)).any())
    if has_official and not _days(report, *_COVARIATES, "zone_prices"):
        by_zone = set()  # They were checked against those prices when the later of them came.
    # Making a zone's books takes time, and official prices tell nearly all that they would.
    books_from = min(max(min(days), recent), last) if has_official else recent
    for zone in snapshot.zones_with_books:
        if zone in by_zone or not has_official:
            names += find_leaks(snapshot.glance_at(zone, books_from, last), recent, last)
    if not names:
        return []
    return [
        Message(
            f"Leak: {listed(list(dict.fromkeys(names)))} all but equals the same day's price, "
            "which nobody knows before the auction. Forecasts and backtests that use such a "
            "covariate look far better than they are. Mark it as known only afterwards in the "
            "market's settings, or import it again and ",
            THEN_PASS,
            Option("known", "after"),
            ".",
        )
    ]


def _last_with_both(snapshot: Snapshot) -> date | None:
    """The last day that has both a covariate and a price."""
    covariates = {d.date() for kind in _COVARIATES for d in snapshot.table(kind)["date"].unique()}
    if not covariates:
        return None
    official = (snapshot.table(kind)["date"].unique() for kind in ("prices", "zone_prices"))
    priced = {day.date() for days in official for day in days} | {*snapshot.days}
    return max(covariates & priced, default=None)


def _days(report: ImportReport, *kinds: str) -> set[date]:
    return set().union(*(report.days.get(kind, ()) for kind in kinds))
