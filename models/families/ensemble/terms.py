"""The regressors of the members that learn from years of history.

Each comes from a day's own last weeks alone, so it is the same in any window and never saw the day.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.models.families.ensemble import recent as memory
from curvedesk.models.families.ensemble.days import DAY_TYPES, Targets
from curvedesk.models.families.ensemble.pressure import Pressure, pressures
from curvedesk.models.families.ensemble.recent import Recent
from curvedesk.models.families.ensemble.similar import similar_prices
from curvedesk.models.numerics.calendar_terms import WEEK
from curvedesk.models.numerics.slots import nearness, parts_of_day

# Days are worked on in batches of about this many auctions, which fit the processor's cache.
BATCH = 1500
AROUND_HOURS = 2
# The memories whose covariates a delivery day's are compared with.
COMPARED = [memory.LATEST, memory.FEW_DAYS, memory.ALL_ALIKE, memory.WEEK_AGO, memory.WEEKDAY]
# The memories that are also taken under the delivery day's pressure.
ADJUSTED = [memory.LATEST, memory.FEW_DAYS, memory.ALIKE, memory.ALL_ALIKE, memory.WEEKDAY]
_ORIGIN_TYPES = [DAY_TYPES.index("Holiday on a weekday"), DAY_TYPES.index("Day off")]


class Terms(NamedTuple):
    """Regressors (..., terms), and for each term the covariate whose unit it has, or else -1."""

    values: Floats
    covariate: np.ndarray


@dataclass(frozen=True)
class Summary:
    """What the last weeks say of each target day. Prices are on the common scale.

    Attributes:
        level, scale: (rows, 1) of that scale.
        price: (rows, memories, slots).
        adjusted: (rows, readings, memories, slots) the same, under the target day's pressure.
        similar: (rows, readings, likenesses, slots).
        pressure: (rows, readings, slots).
        covariates: (rows, slots, covariates) on the target day.
        usual: (rows, 1, covariates) their running level.
        earlier: (rows, compared, slots, covariates) their values in the `COMPARED` memories.
        spreads: (rows, slots, zones) the latest spreads to other zones, less their usual ones.
        state: (rows, terms) the calendar, and how restless and how high prices are.
    """

    level: Floats
    scale: Floats
    price: Floats
    adjusted: Floats
    similar: Floats
    pressure: Floats
    covariates: Floats
    usual: Floats
    earlier: Floats
    spreads: Floats
    state: Floats

    @classmethod
    def of(cls, targets: Targets) -> Self:
        """For any number of days."""
        size = max(BATCH // targets.covariates.shape[1], 1)
        starts = range(0, len(targets), size)
        recents = (Recent(targets[start : start + size]) for start in starts)
        return cls.joined([cls.of_recent(recent, pressures(recent)) for recent in recents])

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The days of `parts`, one after another."""
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    @classmethod
    def of_recent(cls, recent: Recent, readings: Sequence[Pressure]) -> Self:
        """For a few days."""
        targets, past = recent.targets, recent.targets.past
        price = recent.remembered(recent.price)
        adjusted = [price + ahead[:, None] - recent.remembered(then) for then, ahead in readings]
        similar = [
            similar_prices(recent, pressure, memories[:, memory.FEW_DAYS])
            for pressure, memories in zip(readings, adjusted, strict=True)
        ]
        spreads = recent.remembered(past.spreads[recent.days])
        spreads = (spreads[:, memory.LATEST] - spreads[:, memory.WEEKS]) / recent.scale[..., None]
        moves = np.abs(np.diff(recent.price[:, : WEEK + 1], axis=1)).mean(axis=2)
        restlessness = [recent.distance.mean(axis=1), moves[:, 0], moves.mean(axis=1)]
        state = [
            np.log(np.column_stack(restlessness) + 0.05),
            np.arcsinh(recent.level / recent.scale),
            past.calendar[targets.like],
            past.calendar[recent.days[:, 0]][:, _ORIGIN_TYPES],
        ]
        return cls(
            level=recent.level,
            scale=recent.scale,
            price=price,
            adjusted=np.stack(adjusted, axis=1),
            similar=np.stack(similar, axis=1),
            pressure=np.stack([pressure.ahead for pressure in readings], axis=1),
            covariates=targets.covariates,
            usual=recent.usual_covariates,
            earlier=recent.remembered(recent.covariates)[:, COMPARED],
            spreads=np.arcsinh(spreads).astype(np.float32),
            state=np.hstack(state, dtype=np.float32),
        )

    @cached_property
    def guess(self) -> Floats:
        """(rows, slots) a forecast that needs no fit. The members learn what it misses."""
        memories = self.adjusted[:, :, [memory.LATEST, memory.ALIKE]]
        return np.asarray((self.similar.mean(axis=(1, 2)) + memories.mean(axis=(1, 2))) / 2)

    def scaled(self, price: Floats) -> Floats:
        """(rows, slots) prices on the common scale."""
        return np.arcsinh((price - self.level) / self.scale).astype(np.float32)

    def in_price_units(self, scaled: Floats) -> Floats:
        """The inverse of `scaled`."""
        return np.asarray(self.level + self.scale * np.sinh(scaled, dtype=float))

    @cached_property
    def by_period(self) -> Terms:
        """(rows, slots, terms) what is known of that time of day, and of the day as a whole."""
        rows, slots, count = self.covariates.shape
        near, hour = nearness(slots, AROUND_HOURS), max(slots // 24, 1)
        before, after = ((np.arange(slots) + step).clip(0, slots - 1) for step in (-hour, hour))
        latest, second = self.price[:, memory.LATEST], self.price[:, memory.SECOND]
        local = (self.adjusted[:, :, ADJUSTED], self.similar, self.pressure)
        own = [values.reshape(rows, -1, slots).mT for values in (self.price, *local)]
        own += [np.dstack([latest[:, before], latest[:, after], latest @ near.T]), self.spreads]
        closing = self.price[:, [memory.LATEST, memory.SECOND, memory.FEW_DAYS], -1]
        day = [
            latest @ parts_of_day(slots, 6),
            closing,
            latest[:, before[-1]],
            self.adjusted[:, :, memory.LATEST, -1] - self.pressure[..., -1],
            *(latest.min(axis=1), latest.max(axis=1), second.mean(axis=1)),
            self.price[:, memory.WEEKS].mean(axis=1),
            self.adjusted[:, :, memory.LATEST].mean(axis=2),
            self.spreads.mean(axis=1),
            self.spreads[:, -1],
            self.state,
        ]
        own.append(np.column_stack(day)[:, None])

        value, above = self.covariates, self.covariates - self.usual
        changes = [value - earlier for earlier in self.earlier.swapaxes(0, 1)]
        views = [*changes, value, above, near @ changes[0]]
        views += [value[:, before] - value, value[:, after] - value]
        views += [summary(above, axis=1)[:, None] for summary in (np.mean, np.max, np.min)]
        views += [changes[0].mean(axis=1, keepdims=True), self.earlier[:, 0, -1:] - self.usual]
        parts = [np.broadcast_to(part, (rows, slots, part.shape[-1])) for part in (*own, *views)]
        return _terms(parts, len(views), count)

    @cached_property
    def by_day(self) -> Terms:
        """(rows, terms) the shapes of earlier days' prices, and of the covariates."""
        rows, slots, count = self.covariates.shape
        shapes = {memory.LATEST: 24, memory.SECOND: 8, memory.THIRD: 4, memory.OWN_WEEKDAY: 4}
        shapes |= dict.fromkeys([memory.FEW_DAYS, memory.WEEKS, memory.ALL_ALIKE], 12)
        shapes[memory.WEEKDAY] = 12
        own: list[Floats] = [
            self.price[:, which] @ parts_of_day(slots, parts) for which, parts in shapes.items()
        ]
        local = (self.adjusted[:, :, memory.LATEST], self.similar.mean(axis=2))
        own += [(values @ parts_of_day(slots, 12)).reshape(rows, -1) for values in local]
        own += [self.price[:, memory.LATEST, -1:], self.state]
        own += [(parts_of_day(slots, 4).T @ self.spreads).reshape(rows, -1)]

        seen = [(self.covariates, 12), (self.earlier[:, 0], 12)]
        seen += [(earlier, 4) for earlier in self.earlier.swapaxes(0, 1)[1:]]
        views = [parts_of_day(slots, parts).T @ (v - self.usual) for v, parts in seen]
        outside = np.concatenate(views, axis=1)
        return _terms([*own, outside.reshape(rows, -1)], outside.shape[1], count)


def _terms(parts: list[Floats], views: int, count: int) -> Terms:
    """Join `parts`, which end with `views` runs of all `count` covariates."""
    values = np.concatenate(parts, axis=-1, dtype=np.float32)
    outside = np.tile(np.arange(count), views)
    return Terms(values, np.append(np.full(values.shape[-1] - len(outside), -1), outside))
