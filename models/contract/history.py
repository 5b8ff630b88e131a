"""All that a model may know when it forecasts."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

import numpy as np

from curvedesk.data.arrays import Bools, Floats, Ints, latest_true
from curvedesk.data.calendar import Calendar
from curvedesk.data.curves import Curves
from curvedesk.data.market import Market
from curvedesk.models.numerics.calendar_terms import WEEK


@dataclass(frozen=True, kw_only=True)
class WholeMarket:
    """The market that a zone is part of, on the days of the zone's history.

    Attributes:
        price: (T, slots a day).
        covariate_names: those of the zone's covariates that are the market's.
        key: everything that its history depends on. Zones that share it can share work by `memo`.
        history: makes its history, for all slots. That reads its books, so it waits to be called.
    """

    price: Floats
    covariate_names: tuple[str, ...]
    key: Hashable
    history: Callable[[], "History"]

    def until(self, days: int) -> "WholeMarket":
        """As it stood after its first `days` days."""
        return replace(
            self,
            price=self.price[:days],
            key=(self.key, int(days)),
            history=lambda: self.history().until(days),
        )


@dataclass(frozen=True, kw_only=True)
class Surroundings:
    """What a zone knows of the rest of its market. A missing value repeats the latest one.

    Attributes:
        spreads: (T, slots a day, zones) other zones' prices, less its own.
        covariates: (T + horizon, slots a day, covariates) those of other zones.
        whole: None where the whole market has too few books, or no recent one.
    """

    spreads: Floats
    covariates: Floats
    whole: WholeMarket | None = None

    @classmethod
    def none(cls, history: "History") -> "Surroundings":
        """Those of a market that stands alone."""
        nothing = np.empty((history.target + 1, history.resolution, 0), dtype=np.float32)
        return cls(spreads=nothing[: len(history)], covariates=nothing)

    def until(self, days: int, horizon: int) -> "Surroundings":
        """As they stood after their first `days` days."""
        return Surroundings(
            spreads=self.spreads[:days],
            covariates=self.covariates[: days + horizon],
            whole=self.whole and self.whole.until(days),
        )


@dataclass(frozen=True, kw_only=True)
class History:
    """Consecutive calendar days that end at the origin, the last day known.

    With T days, the delivery day is row `target = T - 1 + horizon`. Only the calendar and the
    covariates reach that far. Arrays are read-only and hold no NaN: a missing auction repeats
    the latest one at that time of day, and `observed` tells which are real. Train on observed
    rows only.

    Without `has_books` there are only prices: `supply` and `demand` have no points, and `quantity`
    is NaN on the days that have no books.

    Attributes:
        slots: the times of day to forecast, as indices into the slot axis. A slot's forecast
            must not depend on which others are asked for.
        grid: (grid,) rising prices, dense where the market clears.
        supply, demand: (T, slots a day, grid) cumulative quantities, float32.
        price, quantity: (T, slots a day) exact clearing results.
        observed: (T, slots a day).
        calendar: T + horizon days.
        covariates: (T + horizon, slots a day, covariates), in their own units. One that is
            known only afterwards is already lagged.
        surroundings: for a zone, if the model uses them.
        bid_ends: (T, 2) the lowest and the highest price bid up to each day, if known.
    """

    market: Market
    horizon: int
    slots: tuple[int, ...]
    grid: Floats
    supply: Floats
    demand: Floats
    price: Floats
    quantity: Floats
    observed: Bools
    calendar: Calendar
    covariates: Floats
    covariate_names: tuple[str, ...]
    _book: Callable[[int, int], Curves]
    surroundings: Surroundings | None = None
    bid_ends: Floats | None = None
    _prices: Callable[[], "History"] | None = None

    def __len__(self) -> int:
        return len(self.price)

    @property
    def target(self) -> int:
        """The delivery day's row in `calendar` and `covariates`."""
        return len(self) - 1 + self.horizon

    @property
    def resolution(self) -> int:
        """Slots a day."""
        return int(self.price.shape[1])

    @property
    def has_books(self) -> bool:
        """Whether `supply`, `demand` and `book` are there."""
        return bool(self.supply.shape[-1])

    def prices(self) -> "History":
        """The history of the price, to the same origin and with the same slots and covariates.

        For a model with `price_days` it reaches that far back, through days that have only an
        official price. Between refits it starts on the same day.
        """
        return self._prices() if self._prices else self

    @property
    def around(self) -> Surroundings:
        """`surroundings`, or empty ones where there are none."""
        return self.surroundings or Surroundings.none(self)

    @property
    def price_range(self) -> tuple[float, float]:
        """Where a forecast may lie: within the prices ever bid, and within the floor and cap."""
        if self.bid_ends is None:
            return self.market.bounds
        low, high = self.bid_ends[-1].clip(*self.market.bounds).tolist()
        return low, high

    def book(self, row: int, slot: int) -> Curves:
        """The exact steps behind `supply[row, slot]` and `demand[row, slot]`."""
        return self._book(range(len(self))[row], slot)

    def until(self, days: int) -> "History":
        """The history as it stood after its first `days` days."""
        past, known = slice(days), slice(days + self.horizon)

        def prices() -> History:
            longer = self.prices()
            return longer.until(len(longer) - len(self) + days)

        return replace(
            self,
            supply=self.supply[past],
            demand=self.demand[past],
            price=self.price[past],
            quantity=self.quantity[past],
            observed=self.observed[past],
            calendar=self.calendar[known],
            covariates=self.covariates[known],
            surroundings=self.surroundings and self.surroundings.until(days, self.horizon),
            bid_ends=None if self.bid_ends is None else self.bid_ends[past],
            _prices=prices if self._prices else None,
        )

    def training_rows(self, slot: int, lags: int = 1) -> Ints:
        """Rows with a real auction at `slot` and `lags` days known `horizon` days before it."""
        rows = np.flatnonzero(self.observed[:, slot])
        return rows[rows >= self.horizon + lags - 1]

    def same_weekday(self) -> Ints:
        """(T + horizon, slots a day): for each day, its latest known row on the same weekday.

        That is a week earlier, or more weeks where the horizon or a gap demands it. Where there
        is none yet, it is the latest row known.
        """
        days = np.arange(len(self) + self.horizon)
        latest = np.empty(self.observed.shape, dtype=int)
        for weekday in range(min(WEEK, len(self))):
            latest[weekday::WEEK] = weekday + WEEK * latest_true(self.observed[weekday::WEEK])
        back = days - WEEK * math.ceil(self.horizon / WEEK)
        rows = latest[back.clip(min=0)]
        found = (rows <= back[:, None]) & np.take_along_axis(self.observed, rows, axis=0)
        return np.where(found, rows, (days - self.horizon).clip(min=0)[:, None])
