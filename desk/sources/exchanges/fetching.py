"""Bring a market up to date with an exchange's site, oldest day first.

What the market holds decides what is asked for, and a file waits on disk until it is imported.
So a run can be killed at any moment, and the next one neither loses nor repeats anything.
"""

from collections import defaultdict
from datetime import date, timedelta

import pandas as pd

from curvedesk.data.calendar import DAY
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Market
from curvedesk.data.readers.files.sources import MB
from curvedesk.data.runtime import progress
from curvedesk.data.words import counted
from curvedesk.desk import workspace
from curvedesk.desk.importing.report import ImportReport, spans
from curvedesk.desk.sources import staging
from curvedesk.desk.sources.exchanges import batches
from curvedesk.desk.sources.exchanges.exchange import CURVES, Exchange, File, version_key
from curvedesk.desk.sources.memory import Record, days_from, stored_market
from curvedesk.desk.sources.runs import Outcome, Run
from curvedesk.desk.sources.web import addresses
from curvedesk.desk.sources.web.failures import (
    NotPublishedError,
    RefusedError,
    TooManyRequestsError,
)

# Files wait until they are this many bytes. That bounds the disk's use and keeps imports few.
BATCH_BYTES = 400 * MB
# Corrections have come up to two days after delivery, which is three days after the auction.
CORRECTED_WITHIN = timedelta(3)
# Of the days that a user names, so many of the last are checked for later versions.
CHECKED_DAYS = 31
# A file that has been missing for this long will not come.
GIVEN_UP_AFTER = timedelta(365)


def fetch_exchange(source: str, site: type[Exchange], run: Run) -> Outcome:
    """Fetch and import what the market lacks. A failure keeps the days before it."""
    from curvedesk.desk.sources.web.client import Client  # Only a download waits for `requests`.

    snapshot = stored_market(run.market)
    if snapshot and snapshot.days and snapshot.market.country not in {"", *site.countries}:
        raise CurvedeskError(
            f"{run.market} holds the auctions of {snapshot.market.country}, so {site.title}'s do "
            "not belong in it. Give another --market."
        )
    url = addresses.with_path_of(site.url, run.options.get("url", site.url))
    with (
        staging.staging(run.market, source, url) as folder,
        Client(site.title, url, headers=site.headers) as client,
    ):
        return _Fetching(source, site(client, folder), run).outcome()


class _Fetching:
    def __init__(self, source: str, exchange: Exchange, run: Run) -> None:
        self._source, self._exchange, self._run = source, exchange, run
        snapshot = stored_market(run.market)
        self._record = Record.of(snapshot, source)
        if self._record.options.get("url") != run.options.get("url"):
            self._record.absent.clear()
        self._held: dict[str, set[date]] = defaultdict(
            set, exchange.held(snapshot) if snapshot else {}
        )
        self._report = ImportReport(snapshot.market if snapshot else Market(name=run.market))
        self._days, self._early = self._days_wanted()
        self._to_check = self._days_to_check()
        self._waiting: list[File] = []
        self._imported: set[date] = set()
        self._not_found: dict[str, set[date]] = defaultdict(set)
        self._spoiled: list[str] = []
        self._refusals: dict[str, RefusedError] = {}

    def outcome(self) -> Outcome:
        """Do the run."""
        outcome = Outcome(self._source, self._report)
        days = [day for day in sorted(self._days) if self._lacking(day) or day in self._to_check]
        try:
            try:
                for day in progress.track(days, f"Days from {self._exchange.title}"):
                    self._waiting += self._files_of(day)
                    if _bytes_of(self._waiting) >= BATCH_BYTES:
                        self._import()
            except CurvedeskError:
                self._import()
                raise
            self._import()
        except CurvedeskError as error:
            kept = f" {counted(len(self._imported), 'day')} had been fetched and imported."
            outcome.failure = type(error)(
                f"{error}{kept if self._imported else ''} The next run goes on from there."
            )
        else:
            staging.clear(self._exchange.folder)
        self._tell_of_gaps(outcome)
        outcome.failure = outcome.failure or self._fault(outcome)
        # An address that has never worked is not worth remembering.
        if self._imported or not outcome.failure:
            self._give_up_on_old_gaps()
            self._remember()
        return outcome

    def _days_wanted(self) -> tuple[set[date], set[date]]:
        """The days to look at, and those of the user's whose auctions are days away."""
        run, exchange, asked = self._run, self._exchange, self._record.asked
        latest, tomorrow = exchange.closing.latest_day(), exchange.closing.today() + DAY
        last = run.last or max(latest, run.first or latest)
        usual = (pd.Timestamp(min(last, latest)) - pd.DateOffset(months=exchange.months)).date()
        first = run.first or usual + DAY
        if run.only_new and asked:
            first = max(first, max(asked) + DAY)
        if run.first and first < exchange.first_day:
            self._report.notes.append(f"{exchange.title}'s curves start on {exchange.first_day}.")
        if last < exchange.first_day:
            raise NotPublishedError(
                f"{exchange.title}'s curves start on {exchange.first_day}. Choose later days."
            )
        days = days_from(max(first, exchange.first_day), min(last, tomorrow))
        if not run.names_days:
            days |= {day for day in asked if day <= latest}
        return days, days_from(max(first, tomorrow + DAY), last)

    def _days_to_check(self) -> set[date]:
        """The days that may have been republished since they were fetched."""
        if self._run.names_days:
            return {*sorted(self._days)[-CHECKED_DAYS:]}
        if not self._record.asked:
            return set()
        since = max(self._record.asked) - CORRECTED_WITHIN
        return {day for day in self._days if day >= since}

    def _lacking(self, day: date) -> list[str]:
        """The parts of a day to ask for."""
        run, record, parts = self._run, self._record, self._exchange.parts
        if run.again:
            return list(parts)
        passed = [record.had] if run.only_new else []
        passed += [] if run.names_days else [record.absent]
        lacking = [
            part
            for part in parts
            if day not in self._held[part] and not any(day in of.get(part, ()) for of in passed)
        ]
        # The other parts are of no use without the curves.
        return lacking if day in self._held[CURVES] or CURVES in lacking else []

    def _files_of(self, day: date) -> list[File]:
        files, lacking = list[File](), self._lacking(day)
        for part in self._exchange.parts:
            if part in lacking:
                files += filter(None, [self._fetch(part, day)])
                if part == CURVES and not files:
                    break
            elif day in self._to_check and day in self._held[part]:
                version = self._record.versions.get(version_key(part, day), 1)
                files += filter(None, [self._exchange.newer(part, day, version)])
        return files

    def _fetch(self, part: str, day: date) -> File | None:
        """The curves go on even if the site refuses what only goes with them."""
        if part in self._refusals:
            return None
        try:
            file = self._exchange.fetch(part, day)
        except RefusedError as error:
            if part == CURVES or isinstance(error, TooManyRequestsError):
                raise
            self._refusals[part] = error
            return None
        if not file:
            self._not_found[part].add(day)
        return file

    def _import(self) -> None:
        files, self._waiting = self._waiting, []
        market, zone = self._run.market, self._run.options.get("zone")
        report, files = batches.import_batch(self._exchange, files, market, zone, self._spoiled)
        if report is None:
            return
        batches.add_report(self._report, report)
        self._imported |= {file.day for file in files}
        # A file may turn out to hold only zeros, or another day.
        stored = workspace.user_store().open(market)
        self._not_found[CURVES] |= {file.day for file in files if file.day not in stored}
        for file in files:
            self._record.versions.pop(file.key, None)
        self._record.versions |= {file.key: file.version for file in files if file.version > 1}
        self._remember()
        batches.delete(files)

    def _remember(self) -> None:
        record = self._record
        if snapshot := stored_market(self._run.market):
            record.options, record.asked = self._run.options, record.asked | self._days
            for part, days in self._exchange.held(snapshot).items():
                record.had[part] = record.had.get(part, set()) | (days & record.asked)
            record.save(self._run.market, self._source)

    def _give_up_on_old_gaps(self) -> None:
        """Ask no more for what is missing before the first day that there is, or since long."""
        before = self._exchange.closing.today() - GIVEN_UP_AFTER
        before = max(before, min(self._held[CURVES] | self._imported, default=before))
        for part, days in self._not_found.items():
            old = {day for day in days if day < before and (part, day) not in self._exchange.pages}
            self._record.absent[part] = self._record.absent.get(part, set()) | old

    def _tell_of_gaps(self, outcome: Outcome) -> None:
        exchange, notes = self._exchange, self._report.notes
        today = exchange.closing.today()
        for part in exchange.parts:
            days = self._not_found[part] | (self._early if part == CURVES else set())
            awaited = {day for day in days if day > today}
            what = "" if part == CURVES else f"the {part} of "
            if missing := days - awaited:
                is_page = any((part, day) in exchange.pages for day in missing)
                page = " For some, the site sent a web page instead of a file." if is_page else ""
                notes.append(f"Not published: {what}{spans(missing)}.{page}")
            if awaited:
                when = f" The auction closes at {exchange.closing}." if part == CURVES else ""
                notes.append(f"Not yet published: {what}{spans(awaited)}.{when}")
            outcome.awaited |= awaited
            outcome.missing |= missing
        gone = self._record.had.get(CURVES, set()) & self._days - self._held[CURVES]
        if self._run.only_new and (gone := {day for day in gone if day in self._to_check}):
            notes.append(f"Left out, as removed or undone: {spans(gone)}.")

    def _fault(self, outcome: Outcome) -> CurvedeskError | None:
        """What makes a failure of a run that reached its end."""
        exchange, held = self._exchange, self._held[CURVES]
        for part, error in self._refusals.items():
            return RefusedError(f"{error} The run went on without the {part}.")
        if self._spoiled:
            return CurvedeskError(
                f"{counted(len(self._spoiled), 'file')} from {exchange.title} could not be read, "
                "and will be fetched again by the next run.\n" + "\n".join(self._spoiled)
            )
        overdue = outcome.missing & self._not_found[CURVES]
        if self._imported or not overdue:
            return None
        if (CURVES, max(overdue)) in exchange.pages and max(overdue) > max(held, default=date.min):
            return RefusedError(
                f"{exchange.title} refused the curves of {spans(overdue)}: it sent a web page "
                "instead. Check the address, and whether a proxy wants you to sign in."
            )
        if not held & self._days:
            return NotPublishedError(
                f"{exchange.title} has published none of these days. Check them, and the address."
            )
        return None


def _bytes_of(files: list[File]) -> int:
    return sum(file.path.stat().st_size for file in files if not file.is_shared)
