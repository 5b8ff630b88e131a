"""The days to explain or predict, and how each of them weighs the days before it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from curvedesk.data.arrays import Bools, Floats, Ints, quantile
from curvedesk.models.contract.history import History
from curvedesk.models.families.ensemble.lesson import relevance
from curvedesk.models.numerics.calendar_terms import terms_on
from curvedesk.models.numerics.running_mean import known_days, mean_weights, or_else

# The latest day's weight in the running mean, from which everything else is a deviation.
LATEST_WEIGHT = 0.17
# The same for the averages behind `MEMORIES`, and for a weekday pattern's baseline.
FEW_DAYS, WEEKS, RECENT, ALL_ALIKE, PATTERN, SEASON = 0.5, 0.06, 0.3, 0.08, 0.15, 0.025
# A smaller weight is lost in single precision.
NEGLIGIBLE = 1e-7
MEMORIES = (
    "Latest day",
    "Last few days",
    "Last weeks",
    "Recent days of the same type",
    "All days of the same type",
    "Recent same weekdays",
    "Weekday pattern",
    "Latest day's weekday pattern",
)
DAY_TYPES = (
    "Day off",
    "Saturday",
    "Sunday",
    "Holiday on a weekday",
    "After a day off",
    "Before a day off",
    "First of two days off",
    "Turn of the year",
)
# A day is forgotten while its price level lies this many large daily moves from the origin's.
# A large move is the upper quartile of the last `MOVES_SEEN`.
OTHER_LEVEL = 6
MOVES_SEEN = 28


@dataclass(frozen=True)
class Targets:
    """Delivery days, each seen from its origin. What they are like may be real or supposed.

    Attributes:
        origins: (rows,) the last history row known to each.
        like: (rows,) the row whose weekday and holidays each has.
        covariates: (rows, slots, covariates).
        distant: (rows, slots, covariates) those of other zones.
    """

    history: History
    origins: Ints
    like: Ints
    covariates: Floats
    distant: Floats

    @classmethod
    def past(cls, history: History) -> Self:
        """Every day with an auction that can be seen from a day of the history."""
        rows = np.flatnonzero(history.observed.any(axis=1))
        rows = rows[rows >= history.horizon]
        distant = history.around.covariates[rows]
        return cls(history, rows - history.horizon, rows, history.covariates[rows], distant)

    @classmethod
    def step_by_step(cls, history: History) -> Self:
        """The delivery day, first as a repeat of the origin and last as it really is.

        The second row takes on the day's calendar, and each later one takes on one covariate.
        Other zones' covariates, if there are any, come together in a row of their own.
        """
        origin, target, count = len(history) - 1, history.target, len(history.covariate_names)
        distant = history.around.covariates
        rows = count + 3 if distant.shape[-1] else count + 2
        taken = np.tri(rows, count, k=-2, dtype=bool)[:, None]
        covariates = np.where(taken, history.covariates[target], history.covariates[origin])
        like = np.array([origin, *[target] * (rows - 1)])
        distant = distant[[origin] * (rows - 1) + [target]]
        return cls(history, np.full(rows, origin), like, covariates, distant)

    def relevance(self, half_life: float) -> Floats:
        """(rows,) each past day's say in a fit, 1 on average. It falls with age."""
        return relevance(self.history.target - self.like, half_life)

    @cached_property
    def known(self) -> Bools:
        """(rows, days) the auction days up to each origin, at a price level like the origin's."""
        history = self.history
        real = history.observed.any(axis=1)
        level, count = history.price.mean(axis=1), real.cumsum()
        moves = np.abs(np.diff(level[real]))
        known = known_days(history.observed, self.origins)
        if len(moves) < MOVES_SEEN:
            return known
        first_move = count[self.origins] - 1 - MOVES_SEEN
        seen = sliding_window_view(moves, MOVES_SEEN)[first_move.clip(min=0)]
        large = np.where(first_move >= 0, quantile(seen, 0.75), 0)
        reach = np.where(large > 0, OTHER_LEVEL * large, np.inf)[:, None]
        near = known & (np.abs(level - level[self.origins, None]) <= reach)
        return or_else(near, known)

    @cached_property
    def mean(self) -> Floats:
        """(rows, days) the weights of the running mean."""
        return _weights(self.known, LATEST_WEIGHT)

    @cached_property
    def same_type(self) -> Bools:
        """(rows, days) whether both are working days, or both days off."""
        return self._same(self.history.calendar.working, self.like)

    @cached_property
    def memories(self) -> Floats:
        """(memories, rows, days) contrasts of past days, named by `MEMORIES`. Each adds up to 0."""
        known, weekday = self.known, self.history.calendar.weekday
        alike = or_else(known & self.same_type, known)
        # The origin has a term of its own, which a weekday's mean must not stand in for.
        earlier = known & (np.arange(known.shape[1]) < self.origins[:, None])
        weekdays, origin_weekdays = (
            or_else(earlier & self._same(weekday, rows), known)
            for rows in (self.like, self.origins)
        )
        averages = [(known, 1), (known, FEW_DAYS), (known, WEEKS)]
        averages += [(alike, RECENT), (alike, ALL_ALIKE), (weekdays, RECENT)]
        season = _weights(known, SEASON)
        return np.stack(
            [_weights(*average) - self.mean for average in averages]
            + [_weights(days, PATTERN) - season for days in (weekdays, origin_weekdays)]
        )

    def _same(self, kinds: np.ndarray, rows: Ints) -> Bools:
        return np.equal(kinds[rows, None], kinds[: len(self.history)])


def day_types(history: History) -> Floats:
    """(days + horizon, types) indicators named by `DAY_TYPES`."""
    return terms_on(history.calendar.days, history.market.country, DAY_TYPES).astype(np.float32)


def _weights(days: Bools, latest_weight: float) -> Floats:
    return mean_weights(days, latest_weight, negligible=NEGLIGIBLE, dtype=np.float32)
