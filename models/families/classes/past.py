"""Lags of a daily series, measured from its running mean.

Bids drift with fuel prices and seasons, so a regression that shrinks towards a year's mean
forecasts a curve that no longer exists. Measured from a running mean, it shrinks towards the
recent past.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from curvedesk.data.arrays import Bools, Floats, Ints
from curvedesk.models.contract.history import History
from curvedesk.models.contract.settings import setting
from curvedesk.models.numerics.calendar_terms import CALENDAR_TERMS, WEEKDAYS, calendar_terms
from curvedesk.models.numerics.running_mean import known_days, mean_weights, mix

# Days that weigh less than this share of the latest are left out, so a forecast reads few days.
NEGLIGIBLE = 0.01
# The age in days at which a day stops fading.
OLDEST = 200


def smoothing_setting(default: float) -> float:
    """The `smoothing` setting of a model that uses `Past`: its `latest_weight`."""
    return setting(
        default, "Weight of the latest day in the running mean; 0 weighs all days alike.", high=0.9
    )


@dataclass(frozen=True)
class Past:
    """What was known before each of some delivery days.

    A series passed to a method holds a value (...) for each day from row `first` to the origin.

    Attributes:
        rows: (rows,) the delivery days, as rows of the history.
        origins: (rows,) the last day known before each.
        weights: (rows, days from `first`) of the running mean.
        plain: as in the thesis. The calendar is the delivery day's weekday, and a `latest_weight`
            of 0 means no running mean at all, so that a regression's intercept is a fixed mean.
    """

    rows: Ints
    origins: Ints
    first: int
    weights: Floats
    plain: bool = False

    @classmethod
    def of(
        cls,
        history: History,
        rows: Ints,
        latest_weight: float,
        lags: int = 1,
        *,
        plain: bool = False,
    ) -> Self:
        """The past of `rows`, reaching back far enough for the running mean and for `lags`."""
        origins = rows - history.horizon
        if plain and not latest_weight:
            first = max(origins.min() - lags + 1, 0)
            return cls(
                rows, origins, int(first), np.zeros((len(rows), len(history) - first)), plain
            )
        known = known_days(history.observed, origins)
        weights = mean_weights(known, latest_weight, negligible=NEGLIGIBLE, oldest=OLDEST)
        first = max(min(weights.any(axis=0).argmax(), origins.min() - lags + 1), 0)
        return cls(rows, origins, int(first), weights[:, first:], plain)

    @classmethod
    def for_training(cls, history: History, latest_weight: float, *, plain: bool = False) -> Self:
        """Before every day that has a past, real or not; it reads series from their first day."""
        rows = np.arange(history.horizon, len(history))
        return cls.of(history, rows, latest_weight, len(history), plain=plain)

    @classmethod
    def for_target(
        cls, history: History, latest_weight: float, lags: int = 1, *, plain: bool = False
    ) -> Self:
        """Before the one day to forecast."""
        return cls.of(history, np.array([history.target]), latest_weight, lags, plain=plain)

    def real(self, history: History, slot: int) -> Bools:
        """(rows,) the delivery days that had an auction at `slot`."""
        return history.observed[self.rows, slot]

    def curves(self, history: History, slot: int) -> Floats:
        """(days from `first`, 2, grid) a slot's supply and demand, as a series."""
        sides = history.supply[self.first :, slot], history.demand[self.first :, slot]
        return np.stack(sides, axis=1, dtype=float)

    def change(self, series: Floats) -> Floats:
        """(rows, ...) each delivery day's value less the running mean: what there is to predict."""
        return _less(series[self.rows - self.first], self.level(series))

    def level(self, series: Floats) -> Floats:
        """(rows, ...) the running mean."""
        return mix(self.weights, series)

    def lags(self, series: Floats, count: int) -> Floats:
        """(rows, count, ...) the latest days less the running mean, newest first.

        A lag from before the history began is zero, or if `plain` that of the first day.
        """
        days = self.origins[:, None] - np.arange(count) - self.first
        deviations = _less(series[days.clip(min=0)], self.level(series)[:, None])
        if not self.plain:
            deviations[days < 0] = 0
        return deviations

    def outside(self, history: History, slot: int) -> Floats:
        """(rows, terms) the weekday, holiday and covariates, less their running means.

        They come for the delivery day and then for the origin, which tells how much of the latest
        curve was owed to them and will not last.
        """
        calendar = calendar_terms(history.calendar, WEEKDAYS[1:] if self.plain else CALENDAR_TERMS)
        terms = np.column_stack([calendar, history.covariates[:, slot]])
        known = terms[self.first : self.first + self.weights.shape[1]]
        delivery = _less(terms[self.rows], self.level(known))
        if self.plain:
            return delivery
        return np.column_stack([delivery, self.lags(known, 1)[:, 0]])


def _less(values: Floats, level: Floats) -> Floats:
    """The difference, exactly zero for a constant series: scaling would blow its rounding up."""
    difference = values - level
    difference[np.abs(difference) < 1e-10 * np.abs(level)] = 0
    return difference
