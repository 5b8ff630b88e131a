"""Run one model on one market. Tomorrow's forecast and a backtest's rows both come from here.

Refits fall on fixed calendar days, and every result is cached under a fingerprint of the days
before it. So a day's forecast is the same whoever asks, and a new day leaves the old ones valid.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property, partial
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from curvedesk.data.arrays import Floats, Ints
from curvedesk.data.calendar import DAY, slot_minutes, slot_of
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Market
from curvedesk.data.runtime import memo, progress
from curvedesk.data.screening.dates import STRAY_GAP
from curvedesk.data.store.panel import Panel, auctions_by_slot
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import workspace
from curvedesk.desk.forecast.covariates import Covariates, Overrides
from curvedesk.desk.forecast.failure import Failure, attempt
from curvedesk.desk.forecast.records import DatedCentre, record_of
from curvedesk.desk.forecast.surroundings import Sources
from curvedesk.desk.forecast.windows import Window, window_start
from curvedesk.desk.suspects.trust import all_suspect, as_stored, trusted
from curvedesk.models import catalogue
from curvedesk.models.contract.forecast import Forecast, Record
from curvedesk.models.contract.history import History
from curvedesk.models.contract.model import Fit, Model
from curvedesk.models.contract.schedule import MAX_HORIZON, Schedule, check_horizon
from curvedesk.models.contract.shaping import centre_of
from curvedesk.models.uncertainty.borrowing import with_price_fan
from curvedesk.models.uncertainty.guards import guarded

# A day whose median price lies this far outside the range seen, as a share of it, forces a refit.
LEVEL_SHIFT = 0.25
# So do two days in a row whose volume is this many times larger or smaller than the last month's.
VOLUME_SHIFT, MONTH = 5, 28
# With fewer past errors of its own, a forecast borrows its range from the prices before the books.
FEW_ERRORS = 40


@dataclass(frozen=True)
class Case:
    """One forecast to make: a delivery day, and what may be used for it.

    Attributes:
        sources: for a zone, what it takes from the rest of its market; None if nothing.
    """

    day: date
    horizon: int
    resolution: int
    covariates: Covariates
    sources: Sources | None = None

    @property
    def origin(self) -> date:
        """The last day known. It may be a day of rest, which repeats the auctions before it."""
        return self.day - timedelta(self.horizon)


def made_like(case: Case, like: Case) -> Case:
    """`case` without the covariates, and the parts of its market, that `like` lacks."""
    names = [name for name in case.covariates.names if name in like.covariates.names]
    sources = case.sources and like.sources and case.sources.within(like.sources)
    return replace(case, covariates=case.covariates.only(names), sources=sources)


@dataclass(frozen=True)
class Run:
    """A forecast with what it was made from. Its arrays follow `history.slots`."""

    case: Case
    history: History
    record: Record
    forecast: Forecast


class Forecaster:
    """A model on a market, for all times of day or only those at `minutes` after midnight.

    Attributes:
        snapshot: the market without its suspect data, which is all that the model sees.
        as_stored: the market with it.
        model: the spec's, or where there are only prices the one that stands in for it.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        spec: str,
        minutes: Sequence[int] | None = None,
        *,
        without_books: bool = False,
    ) -> None:
        snapshot = as_stored(snapshot)
        snapshot = snapshot.without_books if without_books else snapshot.books_or_prices
        self.snapshot, self.as_stored = trusted(snapshot), snapshot
        self.spec = catalogue.with_settings(spec)
        self.model = model_for(snapshot, spec)
        self.schedule = Schedule.of(catalogue.name_of(spec), self.model)
        self.minutes = None if minutes is None else tuple(sorted({int(m) for m in minutes}))
        self._cache, self._code = workspace.cache(), catalogue.code_of(spec)
        self._past: dict[tuple[Any, ...], DatedCentre | None] = {}
        # Covariates serve all the days that the model learns from.
        self._longest = self.snapshot.without_books if self.model.price_days else self.snapshot

    def on(self, day: date) -> "Forecaster":
        """The forecaster for `day`: itself, or the one of prices, if those tell it more.

        A model of the price takes all the prices there are. A model of curves gives way only where
        the books are too few or too old.
        """
        known, priced = self.snapshot.days_known(day), self.snapshot.without_books.days_known(day)
        if len(priced) == len(known) or self.model.without_books() is None:
            return self
        has_enough = len(known) >= self.schedule.days_needed(self.snapshot.shortest_horizon)
        is_stale = has_enough and (day - known[-1]).days > MAX_HORIZON and priced[-1] > known[-1]
        if self.model.has_curves and has_enough and not is_stale:
            return self
        return self._of_prices

    @cached_property
    def _of_prices(self) -> "Forecaster":
        return Forecaster(self.as_stored, self.spec, self.minutes, without_books=True)

    def case(self, day: date, horizon: int = 1, overrides: Overrides | None = None) -> Case:
        """The forecast of `day`, from books that are public by then.

        After a gap the horizon grows, and so does the fan. A day of rest is no gap.
        """
        check_horizon(horizon)
        horizon = max(horizon, self.snapshot.shortest_horizon)
        name, last = self.snapshot.market.title, self.as_stored.last_held_day
        if (day - last).days > MAX_HORIZON:
            raise CurvedeskError(
                f"{name} ends on {last}, and forecasts reach {MAX_HORIZON} days ahead. "
                f"Import later days, or choose a date up to {last + timedelta(MAX_HORIZON)}."
            )
        known = self.snapshot.days_until(day - timedelta(horizon))
        if not known:
            if self.as_stored.days_until(day - timedelta(horizon)):
                raise all_suspect(self.snapshot.market, day)
            raise self._too_short(0, day, horizon)
        first_unknown = self.snapshot.trading_day_after(known[-1])
        case = self._case(day, min(max((day - first_unknown).days + 1, horizon), MAX_HORIZON))
        self._slots(case, case.origin, strict=True)
        covariates = case.covariates.overridden(overrides) if overrides else case.covariates
        wanted = self.model.uses_covariates and self.model.covariates
        return replace(case, covariates=covariates.only(covariates.usable() if wanted else ()))

    def key(self, kind: str, case: Case) -> tuple[Any, ...]:
        """A cache key that holds everything `case` depends on."""
        market = self._market(case)
        results = [own.digest(case.origin) for own in (self.snapshot, self.snapshot.without_books)]
        data = (market, results, case.covariates.digest())
        when = (case.day, case.horizon, case.resolution)
        around = case.sources and case.sources.digest(self.snapshot, *when)
        return (kind, self.spec, self._code, self.minutes, *when, data, around)

    def fitted(self, case: Case) -> tuple[Fit, History]:
        """The fit in force for `case`, and the history that it predicts from."""
        window, history = self._history(case)
        day = window.anchor + timedelta(case.horizon)
        known = Covariates.known(self._longest, day, case.horizon, case.resolution)
        trained = replace(case, day=day, covariates=known.only(case.covariates.names))

        def fit() -> Fit:
            past = self._seen(window, trained, history.slots)
            with self.numerics():
                return self.model.fit(past)

        # A new floor or cap changes the grid, even between two refits.
        key = (*self.key("fit", trained), history.slots, window.market)
        return self._cache.remember(key, fit), history

    def trained_until(self, case: Case) -> date:
        """The last day that the fit in force for `case` has seen."""
        return self._history(case)[0].anchor

    def centre(self, case: Case) -> DatedCentre:
        """The model's centre for `case`, without a fan."""

        def predict() -> DatedCentre:
            fit, history = self.fitted(case)
            with self.numerics():
                centre = centre_of(fit.predict(history), history)
            return DatedCentre(case.day, case.resolution, history.slots, centre)

        return self._cache.remember(self.key("centre", case), predict)

    def record_days(self, case: Case) -> list[date]:
        """The earlier delivery days whose errors give `case` its fan."""
        days = self.snapshot.days_until(case.origin)
        start = window_start(self.snapshot, case.origin, self.model.window)
        return [day for day in days[max(len(days) - self.model.record_days, 0) :] if day >= start]

    def earlier(self, day: date, like: Case) -> DatedCentre | None:
        """The centre for an earlier day, made as for `like`; None where the model could not."""
        key = (day, like.horizon, like.covariates.names, like.sources)
        if key not in self._past:
            self._past[key] = None
            known = self.snapshot.days_until(day - timedelta(like.horizon))
            # A forecast from a stray day, years before, would say nothing of today's errors.
            if known and (day - known[-1]).days <= STRAY_GAP:
                case = self._case(day, like.horizon)
                usable = case.covariates.only(case.covariates.usable())
                case = made_like(replace(case, covariates=usable), like)
                if self._slots(case, case.origin):
                    with progress.listening(None):
                        found = attempt(self.centre, case)
                    if not isinstance(found, Failure):
                        self._past[key] = replace(found, centre=replace(found.centre, paths=None))
        return self._past[key]

    def run(self, case: Case) -> Run:
        """The full forecast for `case`, with its fan."""
        days = progress.track(self.record_days(case), f"Checking {self.spec} on recent days")
        past = [centre for day in days if (centre := self.earlier(day, case))]
        today = self.centre(case)
        history = self._history(case)[1]
        record = record_of(past, today, history)
        with self.numerics():
            forecast = self.model.forecast(history, today.centre, record)
            forecast = guarded(forecast, history)
        lender = self._run_of_prices(case, history.slots) if len(record) < FEW_ERRORS else None
        if lender and len(lender.record) > len(record):
            forecast = with_price_fan(forecast, lender.forecast, len(lender.record), history)
            record = lender.record
        return Run(case, history, record, forecast)

    def _run_of_prices(self, case: Case, slots: tuple[int, ...]) -> Run | None:
        """The same forecast from prices alone, if those reach further back than the books."""
        prices = self.snapshot.without_books
        is_longer = prices.first_day < self.snapshot.first_day
        if not (is_longer and self.model.record_days and self.model.without_books()):
            return None
        lender = self._of_prices
        covariates = Covariates.known(prices, case.day, case.horizon, case.resolution)
        names = case.covariates.names if lender.model.takes_covariates else ()
        own = case.covariates.only(names) if self.model.price_days else covariates.only(names)
        found = attempt(lender.run, replace(case, covariates=own, sources=None))
        return None if isinstance(found, Failure) or found.history.slots != slots else found

    def _case(self, day: date, horizon: int) -> Case:
        resolution = self.snapshot.resolution(day - timedelta(horizon))
        covariates = Covariates.known(self._longest, day, horizon, resolution)
        if self.snapshot.market.zone is None or not self.model.uses_surroundings:
            return Case(day, horizon, resolution, covariates)
        wanted = Sources(whole=True, covariates=self.model.takes_covariates)
        sources = Sources.available(self.snapshot, day, horizon, resolution).within(wanted)
        return Case(day, horizon, resolution, covariates, sources)

    def _history(self, case: Case) -> tuple[Window, History]:
        slots = self._slots(case, case.origin, strict=True)
        due = self.schedule.due(case.origin)
        young = self.schedule.is_young(len(self.snapshot.days_until(due)))
        anchor = case.origin if young or self._slots(case, due) != slots else due
        anchor = self._after_level_shifts(anchor, case)
        first = window_start(self.snapshot, anchor, self.model.window)
        last = max(min(due + timedelta(self.model.refit - 1), self.snapshot.last_day), case.origin)
        window = Window(self.snapshot, self._market(case), first, anchor, last, case.resolution)
        return window, self._seen(window, case, slots)

    def _market(self, case: Case) -> Market:
        return self.snapshot.market.on(case.day)

    def _seen(self, window: Window, case: Case, slots: tuple[int, ...]) -> History:
        history = window.history(case.origin, case.horizon, slots, case.covariates)
        if self._longest is not self.snapshot:
            first = window_start(self._longest, window.anchor, self.model.price_days)
            longer = replace(window, snapshot=self._longest, first=min(first, window.first))
            prices = partial(longer.history, case.origin, case.horizon, slots, case.covariates)
            history = replace(history, _prices=prices)
        return case.sources.added_to(history, window, case.covariates) if case.sources else history

    def _slots(self, case: Case, origin: date, *, strict: bool = False) -> tuple[int, ...]:
        """The slots asked for that have enough auctions up to `origin`."""
        first = window_start(self.snapshot, origin, self.model.window)
        counts = auctions_by_slot(self.snapshot, first, origin, case.resolution)
        minutes = slot_minutes(case.resolution) if self.minutes is None else np.array(self.minutes)
        asked: Ints = np.unique(slot_of(minutes, case.resolution))
        slots = tuple(asked[counts[asked] >= self.schedule.days_needed(case.horizon)].tolist())
        if strict and not slots:
            raise self._too_short(int(counts[asked].max()), case.day, case.horizon)
        return slots

    def _after_level_shifts(self, anchor: date, case: Case) -> date:
        """Move the refit to the latest day whose prices left the grid, or whose volume leapt."""
        if anchor == case.origin:
            return anchor
        first = window_start(self.snapshot, anchor, self.model.window)
        panel = Panel.of(self.snapshot, first, case.origin, case.resolution)
        price, seen = panel.column("price"), (anchor - first).days + 1
        volume = np.median(panel.column("quantity"), axis=1)
        low, high = price[:seen].min(), price[:seen].max()
        for row, level in enumerate(np.median(price[seen:], axis=1), start=seen + 1):
            # A zone's volume leaps whenever it splits off or joins again.
            has_leapt = self.snapshot.market.zone is None and _has_leapt(volume[:row])
            if has_leapt or max(low - level, level - high) > LEVEL_SHIFT * (high - low):
                anchor = first + (row - 1) * DAY
                low, high = price[:row].min(), price[:row].max()
        return anchor

    def _too_short(self, have: int, day: date, horizon: int) -> CurvedeskError:
        advice = "Import earlier days, choose a later date, or use naive."
        return self.schedule.too_short(
            horizon,
            f"{self.snapshot.market.title} has {have} before {day}",
            advice if have else "Import earlier days, or choose a later date.",
        )

    @contextmanager
    def numerics(self) -> Iterator[None]:
        """Let the model use the cache, and turn a numerical failure into its own message.

        The matrices are small, so BLAS threads only get in each other's way.
        """
        try:
            with memo.kept_by(self._cache.remember), _BLAS.limit(limits=1, user_api="blas"):
                yield
        except (ValueError, ArithmeticError) as error:
            raise CurvedeskError(
                f"{self.spec} could not be fitted to these days ({error}). "
                "Try other settings or another model."
            ) from error


def model_for(snapshot: Snapshot, spec: str) -> Model:
    """The model of a spec; without books, the one that stands in for it."""
    model = catalogue.build(spec)
    if snapshot.has_books:
        return model
    if (stand_in := model.without_books()) is None:
        raise CurvedeskError(
            f"{catalogue.name_of(spec)} needs bids, and {snapshot.market.title} has only prices. "
            "Choose auto or a model of the price, or import the bids."
        )
    return stand_in


def _has_leapt(volume: Floats) -> bool:
    latest, usual = volume[-2:], np.median(volume[-MONTH:])
    return bool(latest.min() > VOLUME_SHIFT * usual or latest.max() < usual / VOLUME_SHIFT)


_BLAS = ThreadpoolController()
