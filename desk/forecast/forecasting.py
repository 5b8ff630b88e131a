"""A day's forecast, by delivery period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from curvedesk.data.arrays import Bools, Days, Floats, Ints
from curvedesk.data.calendar import as_day, slot_of
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Market, Place
from curvedesk.data.runtime import memo
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.words import counted
from curvedesk.desk import workspace
from curvedesk.desk.auctions import data_notes
from curvedesk.desk.forecast.cautions import gap_notes, price_notes, suspect_notes
from curvedesk.desk.forecast.covariates import Covariates, Overrides
from curvedesk.desk.forecast.forecaster import Case, Forecaster, Run
from curvedesk.desk.forecast.leaks import leak_notes
from curvedesk.desk.jobs.tasks import task
from curvedesk.desk.zones import provenance
from curvedesk.models import catalogue
from curvedesk.models.contract.forecast import Forecast
from curvedesk.models.numerics.scores import DECIMALS
from curvedesk.models.uncertainty import fans
from curvedesk.models.uncertainty.fans import QUANTILE_COLUMNS

# Below this many paths, even the outermost two hold less than 90% between them.
FULL_FAN = 19


@dataclass(frozen=True)
class Replayed:
    """The past day whose errors each path replays. Other arrays are (paths, slots), like the paths.

    Attributes:
        observed: whether that day had the auction.
        price, actual_price: what was forecast for it, out of sample, and what it cleared at.
    """

    days: Days
    observed: Bools
    price: Floats
    actual_price: Floats


@dataclass(frozen=True, kw_only=True)
class DayForecast:
    """A forecast of one delivery day.

    Attributes:
        periods, minutes: (periods,) the periods forecast, and when each starts.
        index: (periods,) where each is in `by_slot`. The hour that a clock change repeats
            has one forecast for both its periods.
        replayed: None if there are no paths, or the model drew its own.
        origin: the latest day known.
        latest_price: (periods,) that day's price at the same time of day.
        notes: what a user should know about this forecast, a sentence each.
        key: everything it was made from, for caching what is made from it in turn.
    """

    market: Market
    spec: str
    day: date
    origin: date
    resolution: int
    periods: Ints
    minutes: Ints
    index: Ints
    by_slot: Forecast
    replayed: Replayed | None
    latest_price: Floats
    covariates: tuple[str, ...]
    notes: tuple[str, ...]
    key: tuple[Any, ...]

    def position(self, period: int) -> int:
        """Where a period is in `periods`."""
        if period not in self.periods:
            raise CurvedeskError(
                f"There is no forecast for period {period} of {self.day}. "
                f"Choose one from {self.periods[0]} to {self.periods[-1]} that has a history."
            )
        return int(np.searchsorted(self.periods, period))

    def without_curves(self) -> "DayForecast":
        """Only the prices, which are a small part of its size."""
        return replace(self, by_slot=replace(self.by_slot, supply=None, demand=None, paths=None))

    def check_has_curves(self) -> None:
        """Refuse if a model of curves had too few books, and so gave only the price."""
        if self.by_slot.supply is None:
            raise CurvedeskError(
                f"Curves need bids, and {self.market.title} has none, or too few, for the days "
                f"before {self.day}. Import those days' bids."
            )

    def table(self) -> pd.DataFrame:
        """Columns date, period, price, quantity and q05 to q95."""
        forecast = self.by_slot
        values = [forecast.price, forecast.quantity, *fans.quantiles(forecast.price_paths)]
        names = ["price", "quantity", *QUANTILE_COLUMNS]
        columns = dict(zip(names, np.round(values, DECIMALS)[:, self.index] + 0.0, strict=True))
        table = pd.DataFrame({"date": pd.Timestamp(self.day), "period": self.periods, **columns})
        table.attrs["notes"] = self.notes
        return table

    def curve_table(self) -> pd.DataFrame:
        """Columns date, period and price, then each side with its pointwise q05 and q95."""
        self.check_has_curves()
        forecast, points = self.by_slot, len(self.by_slot.grid)
        columns = {
            "period": self.periods.repeat(points),
            "price": np.tile(forecast.grid, len(self.periods)),
        }
        for side in ("supply", "demand"):
            centre = getattr(forecast, side)
            paths = getattr(forecast.paths, side) if forecast.paths else centre[None][:0]
            for suffix, values in zip(
                ("", "_q05", "_q95"), (centre, *fans.quantiles(paths, (0.05, 0.95))), strict=True
            ):
                columns[side + suffix] = values[self.index].ravel()
        table = pd.DataFrame({"date": pd.Timestamp(self.day), **columns})
        table.attrs["notes"] = self.notes
        return table


def delivery_day(snapshot: Snapshot, day: date | str | None) -> date:
    """`day`, or else the day that a trader with the latest books bids for."""
    return snapshot.next_day if day is None else as_day(day)


def delay_notes(market: Market) -> list[str]:
    """Says that forecasts wait for the books, in a market that publishes them late."""
    if not market.delay:
        return []
    return [
        f"{market.name}'s books are published {counted(market.delay, 'day')} after delivery, "
        f"so a forecast looks at least {market.delay + 1} days ahead."
    ]


def minutes_of(
    snapshot: Snapshot, day: date, periods: Sequence[int] | None
) -> tuple[int, ...] | None:
    """When `periods` start on `day`; None for all."""
    if periods is None:
        return None
    clock = snapshot.minutes(day)
    if not periods or not all(1 <= period <= len(clock) for period in periods):
        have = "only period 1" if len(clock) == 1 else f"periods 1 to {len(clock)}"
        raise CurvedeskError(f"{snapshot.market.name} has {have} on {day}. Choose among those.")
    return tuple(int(clock[period - 1]) for period in periods)


def first_fit(snapshot: Snapshot, day: date, spec: str, period: int) -> list[int] | None:
    """The periods that a screen asks for: all, or only the chosen one if the model is slow."""
    count = len(snapshot.minutes(day))
    return [period] if count > 1 and catalogue.build(spec).cost_note(count) else None


@task
def day_forecast(
    place: Place,
    day: date | str | None = None,
    model: str = catalogue.DEFAULT_MODEL,
    *,
    periods: Sequence[int] | None = None,
    overrides: Overrides | None = None,
    horizon: int = 1,
) -> DayForecast:
    """Forecast a day from the days before it."""
    snapshot = workspace.open_market(place)
    day = delivery_day(snapshot, day)
    forecaster = Forecaster(snapshot, model, minutes_of(snapshot, day, periods)).on(day)
    case = forecaster.case(day, horizon, overrides)
    unused = _unused_covariates(forecaster, case)

    def make() -> DayForecast:
        # Tomorrow will want the same months on the same grid, so keep them. A backtest's many
        # grids would crowd out its results, and are not kept.
        with memo.kept_by(workspace.cache().remember):
            forecaster.history(case)
        return make_forecast(forecaster, case, periods, unused)

    forecast = workspace.cache().remember(_key(forecaster, case, periods, unused), make)
    forecast = replace(forecast, notes=(*suspect_notes(forecaster, case), *forecast.notes))
    other_zones = bool(case.sources and case.sources.covariates)
    if not (forecast.covariates or other_zones):
        return forecast
    leaks = leak_notes(
        forecaster.snapshot, forecast.covariates, case.origin, case.origin, other_zones=other_zones
    )
    return replace(forecast, notes=(*leaks, *forecast.notes))


def make_forecast(
    forecaster: Forecaster,
    case: Case,
    periods: Sequence[int] | None,
    unused: Sequence[str] = (),
    *,
    curve_paths: bool = True,
) -> DayForecast:
    """Run a case and lay its slots out as `periods` of the day, or with None as all of them."""
    run, snapshot = forecaster.run(case, curve_paths=curve_paths), forecaster.snapshot
    clock = forecaster.as_stored.minutes(case.day)
    slots = slot_of(clock, case.resolution)
    numbers = np.arange(len(clock)) + 1
    asked = np.isin(numbers, numbers if periods is None else periods)
    covered = asked & np.isin(slots, run.history.slots)
    notes = data_notes(snapshot)
    origin = snapshot.days_until(case.origin)[-1]
    notes += provenance.recent_notes(snapshot, origin)
    notes += _timing_notes(snapshot, case, origin)
    notes += _price_only_notes(forecaster, run)
    if unused:
        notes.append(
            f"Forecast without {', '.join(unused)}: no values for {case.day}, or too few before it."
        )
    if skipped := numbers[asked & ~covered].tolist():
        notes.append(f"Too little history to forecast period {', '.join(map(str, skipped))}.")
    paths = len(run.forecast.price_paths)
    if not paths:
        notes.append(run.forecast.fan)
    elif paths < FULL_FAN:
        notes.append(f"The ranges rest on only {paths} days, so the outer ones are too narrow.")
    notes += gap_notes(snapshot, run) + price_notes(run)
    return DayForecast(
        market=run.history.market,
        spec=forecaster.spec,
        day=case.day,
        origin=origin,
        resolution=forecaster.as_stored.resolution(case.day),
        periods=numbers[covered],
        minutes=clock[covered],
        index=np.searchsorted(run.history.slots, slots[covered]),
        by_slot=run.forecast,
        replayed=_replayed(forecaster, run),
        latest_price=run.history.price[-1, slots[covered]],
        covariates=case.covariates.names,
        notes=tuple(notes),
        key=_key(forecaster, case, periods, unused),
    )


def _timing_notes(snapshot: Snapshot, case: Case, latest: date) -> list[str]:
    notes = delay_notes(snapshot.market)
    if case.horizon > 1:
        notes.append(
            f"The latest auction used is of {latest}, {(case.day - latest).days} days earlier."
        )
    if not np.is_busday(case.day, snapshot.week(latest)):
        notes.append(f"{snapshot.market.title} has had no auction on a {case.day:%A} lately.")
    return notes


def _price_only_notes(forecaster: Forecaster, run: Run) -> list[str]:
    """Says so where a market has books, but a model of curves could not use them."""
    books = forecaster.snapshot.with_books
    if run.history.has_books or not books.days or not catalogue.build(forecaster.spec).has_curves:
        return []
    return [
        f"This is a forecast from prices alone, without curves: the bids run only from "
        f"{books.first_day} to {books.last_day}."
    ]


def _replayed(forecaster: Forecaster, run: Run) -> Replayed | None:
    drew_its_own = forecaster.centre(run.case).centre.paths is not None
    if drew_its_own or not len(run.forecast.price_paths):
        return None
    record = run.record
    return Replayed(record.days, record.observed, record.price, record.actual_price)


def _key(
    forecaster: Forecaster, case: Case, periods: Sequence[int] | None, unused: Sequence[str]
) -> tuple[Any, ...]:
    clock = forecaster.as_stored.minutes(case.day).tolist()
    asked = None if periods is None else sorted(set(periods))
    return (*forecaster.key("forecast", case), clock, asked, list(unused))


def _unused_covariates(forecaster: Forecaster, case: Case) -> list[str]:
    if not forecaster.model.takes_covariates:
        return []
    known = Covariates.known(forecaster.snapshot, case.day, case.horizon, case.resolution)
    return [name for name in known.names if name not in case.covariates.names]
