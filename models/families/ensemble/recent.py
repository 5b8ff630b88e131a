"""The weeks before each delivery day, on a scale that is the same in every market and year.

A price is measured from the running level of the days before it, in units of their usual distance
from that level, and compressed by asinh. So the members learn from all years at once, whatever fuel
cost then, and a spike or a negative price is only a moderately large number.
"""

from functools import cached_property

import numpy as np

from curvedesk.data.arrays import Bools, Floats
from curvedesk.models.families.ensemble.days import LOOKBACK, Targets
from curvedesk.models.numerics.calendar_terms import WEEK
from curvedesk.models.numerics.running_mean import or_else

# The latest day's weight in the level, and in the usual distance from it.
LEVEL_WEIGHT, DISTANCE_WEIGHT = 0.15, 0.05
# The scale, in usual distances. Beyond it, asinh turns from a line into a logarithm.
SCALE_DISTANCES = 2
# Up to this many days can be freaks, which count for little more than the next most extreme day.
FREAK_DAYS, FREAK_MARGIN = 2, 0.5
# The same for single auctions, on the common scale.
SPIKE_DAYS, SPIKE_MARGIN = 4, 0.4
# Prices that never moved have this share of their level as a scale.
LEAST_SCALE = 1e-4
MEMORIES = (
    "Latest day",
    "The day before",
    "Two days before",
    "Latest same weekday",
    "Last few days",
    "Last weeks",
    "Recent days of the same type",
    "All days of the same type",
    "Same weekdays",
    "The latest day's weekdays",
)
LATEST, SECOND, THIRD, WEEK_AGO, FEW_DAYS, WEEKS, ALIKE, ALL_ALIKE, WEEKDAY, OWN_WEEKDAY = range(
    len(MEMORIES)
)
AGES = np.arange(LOOKBACK)


class Recent:
    """What each of `targets` knows of its last `LOOKBACK` auction days, the latest first.

    Attributes:
        days: (rows, ages) their rows. A shorter past repeats its first day.
        real: (rows, ages) False for those repeats.
        level, scale: (rows, 1) in the price's unit.
        distance: (rows, ages) how far each day lay from the level before it, in scales.
        price: (rows, ages, slots) on the common scale.
        covariates: (rows, ages, slots, covariates) in their own units.
    """

    def __init__(self, targets: Targets) -> None:
        self.targets, past = targets, targets.past
        auction_days = past.auction_days
        positions = np.searchsorted(auction_days, targets.origins, "right")[:, None] - 1 - AGES
        self.days, self.real = auction_days[positions.clip(min=0)], positions >= 0
        price = past.price[self.days]
        levels = _without_freaks(price.mean(axis=2)) @ _RUNNING_LEVEL
        self.level = levels[:, :1]
        price = (price - self.level[..., None]).astype(np.float32)
        before = (levels[:, (AGES + 1).clip(max=LOOKBACK - 1)] - self.level).astype(np.float32)
        distance = _without_freaks(np.abs(price - before[..., None]).mean(axis=2))
        usual = np.vecdot(fading(self.real, DISTANCE_WEIGHT), distance)[:, None]
        self.scale = SCALE_DISTANCES * usual + LEAST_SCALE * np.abs(self.level) + 1e-9
        self.distance = distance / self.scale
        self.price = _without_spikes(np.arcsinh(price / self.scale[..., None].astype(np.float32)))
        self.covariates = past.covariates[self.days]

    @cached_property
    def same_type(self) -> Bools:
        """(rows, ages) whether both are working days, or Saturdays, or Sundays and holidays."""
        groups = self.targets.past.groups
        return np.equal(groups[self.days], groups[self.targets.like, None])

    @cached_property
    def memories(self) -> Floats:
        """(rows, memories, ages) the weights of the averages that `MEMORIES` names."""
        real = self.real
        alike = or_else(real & self.same_type, real)
        weekday, own_weekday = (
            or_else(real & (self.days < day) & ((day - self.days) % WEEK == 0), real)
            for day in (self.targets.like[:, None], self.days[:, :1])
        )
        averages = [(np.broadcast_to(age == AGES, real.shape), 1.0) for age in range(3)]
        averages += [(weekday, 1), (real, 0.3), (real, 0.06), (alike, 0.5), (alike, 0.12)]
        averages += [(weekday, 0.25), (own_weekday, 0.25)]
        return np.stack([fading(*average) for average in averages], axis=1)

    def remembered(self, values: Floats) -> Floats:
        """(rows, memories, ...) the averages of `values` (rows, ages, ...)."""
        averages = self.memories @ values.reshape(*self.days.shape, -1)
        return averages.reshape(len(values), len(MEMORIES), *values.shape[2:])

    @cached_property
    def usual_covariates(self) -> Floats:
        """(rows, 1, covariates) their running level."""
        slots, count = self.covariates.shape[2:]
        flat = self.covariates.reshape(*self.days.shape, -1)
        by_slot = fading(self.real, LEVEL_WEIGHT)[:, None] @ flat
        return np.asarray(by_slot.reshape(len(flat), slots, count).mean(axis=1, keepdims=True))


def _without_freaks(values: Floats) -> Floats:
    """(rows, ages), with none far beyond all but the `FREAK_DAYS` most extreme."""
    ordered = np.sort(values, axis=1)
    low, high = ordered[:, [FREAK_DAYS]], ordered[:, [-1 - FREAK_DAYS]]
    margin = np.where(high > low, FREAK_MARGIN * (high - low), np.inf)
    return np.asarray(values.clip(low - margin, high + margin))


def _without_spikes(price: Floats) -> Floats:
    """(rows, ages, slots) on the common scale, with none far beyond the prices of most days.

    A level that has held for the two latest days is no spike.
    """
    latest = np.median(price[:, :2], axis=2)
    low = np.minimum(np.sort(price.min(axis=2))[:, SPIKE_DAYS], latest.max(axis=1))
    high = np.maximum(np.sort(price.max(axis=2))[:, -1 - SPIKE_DAYS], latest.min(axis=1))
    return price.clip(low[:, None, None] - SPIKE_MARGIN, high[:, None, None] + SPIKE_MARGIN)


def fading(counted: Bools, latest_weight: float) -> Floats:
    """(rows, ages) the weights of a running mean over the `counted` days, the latest first."""
    by_age = np.append(0, (1 - latest_weight) ** AGES).astype(np.float32)
    weights = by_age[counted.cumsum(axis=1) * counted]
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


# (ages, ages): column j holds the weights of the level as it stood j days before the latest.
_RUNNING_LEVEL = fading(AGES[:, None] <= AGES, LEVEL_WEIGHT).T.astype(float)
_RUNNING_LEVEL /= _RUNNING_LEVEL.sum(axis=0)
