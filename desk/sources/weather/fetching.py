"""Bring a market's weather up to date.

A day is *settled* once it has been fetched after its auction closed, when no run that it may draw
on can still come. Until then it holds the latest runs there were, and is asked for again.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from curvedesk.data.calendar import DAY
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.runtime import progress
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import workspace
from curvedesk.desk.importing.memory import short_digest
from curvedesk.desk.importing.report import ImportReport, spans
from curvedesk.desk.sources import staging
from curvedesk.desk.sources.memory import Record, days_from, stored_market
from curvedesk.desk.sources.runs import Outcome, Run
from curvedesk.desk.sources.weather import open_meteo, places, storing
from curvedesk.desk.sources.weather.closing import SOURCE, closing_of
from curvedesk.desk.sources.weather.covariates import covariate_rows
from curvedesk.desk.sources.weather.hours import hours_of
from curvedesk.desk.sources.weather.places import Site
from curvedesk.desk.sources.web import addresses
from curvedesk.desk.sources.web.failures import NotPublishedError

if TYPE_CHECKING:
    from curvedesk.desk.sources.web.client import Client

PART = SOURCE
# Four calls a place, so that the most places that a market can have stay within a minute's limit.
REQUEST_DAYS = 54
# Forecasts reach no further beyond a market's last auction, nor the weather model beyond today.
FORECAST_REACH, MODEL_REACH = timedelta(14), timedelta(6)
# A gap that the archive has not filled this long after the day is there to stay.
GAPS_FILLED_WITHIN = timedelta(7)


def fetch_weather(run: Run) -> Outcome:
    """Fetch and store what the market lacks, as one change. A failure keeps the days before it."""
    snapshot = stored_market(run.market)
    if not snapshot or not _with_days(snapshot).days:
        raise CurvedeskError(
            f"Weather is fetched for a market's days, and you have no auctions yet in "
            f"{run.market!r}. Download or import its bids or prices first."
        )
    key, options = open_meteo.api_key(), dict(run.options)
    if options.pop("has_key", False) and run.only_new and not key:
        raise CurvedeskError(
            f"The weather of {run.market} was fetched with an API key, and "
            f"{addresses.KEY_VARIABLE} is not set. Set it, or run `curvedesk download weather` "
            "once to turn to the free service, which is for non-commercial use only."
        )
    from curvedesk.desk.sources.web.client import Client  # Only a download waits for `requests`.

    url = open_meteo.address(options.get("url"), has_key=bool(key))
    run = replace(run, options=options | ({"has_key": True} if key else {}))
    with (
        staging.staging(run.market, SOURCE, url) as folder,
        Client(open_meteo.TITLE, url, key=key) as client,
    ):
        return _Fetching(run, client, folder, is_metered=url == open_meteo.FREE_URL).outcome()


def _with_days(market: Snapshot) -> Snapshot:
    """The market's auctions; if only its zones have any, those of the first."""
    own = market.books_or_prices
    return own if own.days or not own.zones else own.in_zone(own.zones[0])


class _Fetching:
    def __init__(self, run: Run, client: "Client", folder: Path, *, is_metered: bool) -> None:
        self._run, self._client, self._folder, self._is_metered = run, client, folder, is_metered
        self._snapshot = snapshot = workspace.open_market(run.market)
        self._sites = _sites_of(snapshot, run.options.get("places"))
        if not (closing := closing_of(snapshot, run.options.get("closes"))):
            raise CurvedeskError(
                f"Only forecasts made before the auction may be used, and it is not known when "
                f"that of {run.market} closes. Give --closes HH:MM: the time on the market's "
                "clock, on the day before delivery."
            )
        self._closing, self._record = closing, Record.of(snapshot, SOURCE)
        self._stored = storing.Stored.of(snapshot)
        basis = (self._sites, closing, snapshot.market.timezone, open_meteo.MODEL)
        self._basis = short_digest(repr(basis).encode())
        # Values from other places or runs must not go on in the same series.
        self._is_replacing = bool(self._stored.days) and self._stored.basis != self._basis
        self._outcome = Outcome(SOURCE, ImportReport(snapshot.market))

    def outcome(self) -> Outcome:
        """Do the run."""
        outcome, span = self._outcome, self._span()
        tables, fetched, unsettled, whole = [], set[date](), set[date](), set[date]()
        try:
            for days in progress.track(list(_requests(self._lacking(span))), "Weather"):
                open_days = {day for day in days if day > self._closing.latest_day()}
                rows, complete = self._fetch(days, can_wait=not open_days)
                recent = self._closing.today() - GAPS_FILLED_WITHIN
                unsettled |= open_days | {day for day in {*days} - complete if day >= recent}
                tables.append(rows)
                fetched, whole = fetched | {*days}, whole | complete
        except CurvedeskError as error:
            outcome.failure = type(error)(f"{error} The next run goes on from there.")
        rows = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame({"date": []})
        got = {day.date() for day in rows["date"].unique()}
        if outcome.failure and (self._is_replacing or not got):
            return outcome
        if got:
            state = storing.Stored(self._basis, got, (self._stored.unsettled - fetched) | unsettled)
            storing.store(self._run.market, rows, state, outcome.report, self._is_replacing)
        self._tell(fetched - whole, got, unsettled)
        if not outcome.failure:
            staging.clear(self._folder)
        if outcome.missing and not got and (self._is_replacing or not self._stored.days & span):
            outcome.failure = NotPublishedError(
                f"{open_meteo.TITLE} has no forecasts for these days and places. Choose others."
            )
        else:
            self._remember(span, got, absent=fetched - got - unsettled)
        return outcome

    def _span(self) -> set[date]:
        """The days to look at: by default from the market's first to the next to be forecast."""
        run, snapshot, asked = self._run, _with_days(self._snapshot), self._record.asked
        last = max(self._closing.latest_day(), snapshot.last_day) + DAY
        last = min(last, snapshot.last_day + FORECAST_REACH)
        last = run.last or max(last, run.first or last)
        first = run.first or min(snapshot.first_day, last)
        if last < open_meteo.FIRST_DAY:
            raise NotPublishedError(
                f"{open_meteo.TITLE} has no forecasts from before {open_meteo.FIRST_DAY}, and "
                f"these days end on {last}. Import weather from another source."
            )
        if first < open_meteo.FIRST_DAY and not run.only_new:
            self._outcome.report.notes.append(
                f"There are no earlier forecasts from before {open_meteo.FIRST_DAY}."
            )
        reach = self._closing.today() + MODEL_REACH
        self._outcome.awaited = days_from(max(first, reach + DAY), last)
        span = days_from(max(first, open_meteo.FIRST_DAY), min(last, reach))
        if run.only_new and asked:
            span = {day for day in span if day >= min(asked)}
        return span | self._stored.days if self._is_replacing else span

    def _lacking(self, span: set[date]) -> set[date]:
        run, record, stored = self._run, self._record, self._stored
        if run.only_new:
            span = span - (record.had.get(PART, set()) - stored.days)
        if run.again or self._is_replacing:
            return span
        if not run.names_days and run.options == record.options:
            span = span - record.absent.get(PART, set())
        return span - (stored.days - stored.unsettled)

    def _fetch(self, days: list[date], *, can_wait: bool) -> tuple[pd.DataFrame, set[date]]:
        """The rows of some days, and the days without a gap.

        Args:
            can_wait: whether the reply will still be right if only a later run gets to store it.
        """
        hours = hours_of(days, self._snapshot.market.timezone, self._closing)
        query, what = open_meteo.query(self._sites, hours), f"the weather of {spans(days)}"
        name = short_digest(repr((query, days, can_wait)).encode())
        path = self._folder / f"{name}.json"
        if not (can_wait and path.exists()):
            weight = open_meteo.calls(query) / open_meteo.CALLS_A_SECOND if self._is_metered else 1
            if not self._client.fetch(query, path, what=what, weight=weight):
                raise self._client.refusal(what, "it has no such page. Check the address")
        try:
            values = open_meteo.read(path.read_bytes(), len(self._sites), hours)
        except ValueError as error:
            staging.discard(path)
            raise self._client.refusal(what, str(error)) from None
        gaps = {day.date() for day in hours["date"][np.isnan(values).any(axis=(0, 1))]}
        return covariate_rows(self._sites, hours, values), {*days} - gaps

    def _tell(self, gappy: set[date], got: set[date], unsettled: set[date]) -> None:
        outcome, notes = self._outcome, self._outcome.report.notes
        coming = {day for day in gappy if day > self._closing.latest_day()}
        outcome.awaited |= coming
        outcome.missing = gappy - coming
        if outcome.missing:
            notes.append(f"Not published: some or all of the weather of {spans(outcome.missing)}.")
        if outcome.awaited:
            notes.append(
                f"Not yet published: some or all of the weather of {spans(outcome.awaited)}."
            )
        if early := unsettled & got - gappy:
            notes.append(
                f"The weather of {spans(early)} may still change, and will be fetched again."
            )
        if got and self._is_replacing:
            notes.append("The places or the closing time are new, so all weather was replaced.")
        bare = [z for z in self._snapshot.zones if z not in {site.zone for site in self._sites}]
        if got and bare and not self._run.only_new:
            notes.append(
                f"With no place of their own, these get only the market's: {', '.join(bare)}."
            )
        if got:
            notes.append(open_meteo.CREDIT)

    def _remember(self, span: set[date], got: set[date], absent: set[date]) -> None:
        record = self._record
        record.options, record.asked = self._run.options, record.asked | span
        record.had[PART] = record.had.get(PART, set()) | self._stored.days | got
        record.absent[PART] = (record.absent.get(PART, set()) | absent) - got
        record.save(self._run.market, SOURCE)


def _sites_of(snapshot: Snapshot, given: Sequence[str] | None) -> list[Site]:
    if given:
        return places.read_sites(given, snapshot.zones)
    return places.default_sites(snapshot.market, snapshot.zones)


def _requests(days: set[date]) -> Iterator[list[date]]:
    """The days of each request: unbroken runs, since the service counts every day between."""
    run: list[date] = []
    for day in sorted(days):
        if run and (day != run[-1] + DAY or len(run) == REQUEST_DAYS):
            yield run
            run = []
        run.append(day)
    if run:
        yield run
