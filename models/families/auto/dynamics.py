"""How a few numbers that describe each auction move from day to day.

Each *series* (days, slots) is a component of a curve, or the price. Its deviation from its
running mean is regressed on its own past, on the shape of the whole latest day, and on the
*drivers*: the type of day and the covariates. For a zone, the latest day's spreads to the other
zones join them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.models.contract.history import History
from curvedesk.models.families.auto.pooled import Pooled, rounding_variance
from curvedesk.models.families.auto.targets import DAY_TYPES, MEMORIES, Targets, day_types
from curvedesk.models.numerics.ridge import Scaler
from curvedesk.models.numerics.running_mean import mix_past
from curvedesk.models.numerics.slots import nearness

# The latest day enters as the means of this many parts, and as this many joint factors.
PARTS, FACTORS = 12, 12
# Short of evidence, this share of the latest day's deviation is taken to last.
CARRY = 0.3
# Days' worth of belief that a term has no effect.
OWN_PENALTY, FACTOR_PENALTY, DAY_TYPE_PENALTY, COVARIATE_PENALTY = 30, 200, 120, 20
# The same for the first regression, on the drivers alone.
FIRST_DAY_TYPE_PENALTY, FIRST_COVARIATE_PENALTY = 300, 10
# A driver that varies less is penalised as if it had this variance.
DAY_TYPE_VARIANCE, COVARIATE_VARIANCE = 0.03, 1e-4
# The hours over which slots share a fit, the latest day's deviation, and a covariate.
POOLED_HOURS, AROUND_HOURS, COVARIATE_HOURS = 2, 2, 2.5
DAYS_PER_FACTOR = 10
# The factors are sought among this many directions, which are refined so many times.
SPAN, SPAN_ROUNDS = 32, 3
# For a spread to another zone: its penalty, and the hours over which it is averaged.
SPREAD_PENALTY, SPREAD_HOURS = 200, 1
# A zone that has hardly ever parted is penalised as if its spread moved by this share of the
# price's standard deviation, so that the day it does part is not blown up.
LEAST_SPREAD = 0.1


class Scalers(NamedTuple):
    """For a history's own covariates, and for other zones'."""

    own: Scaler
    distant: Scaler

    @classmethod
    def of(cls, history: History) -> Self:
        """Learn from the days known."""
        both = (history.covariates, history.around.covariates.astype(float))
        return cls(*(Scaler.of(np.concatenate(values[: len(history)])) for values in both))


class Drivers:
    """Day types, then each covariate at the slot, around it, and as the day's mean and peak.

    Other zones' covariates come last, each only around the slot.

    Attributes:
        past: (days, slots, drivers) on the history's days.
        change: (rows, slots, drivers) on the target days, less their running mean.
    """

    def __init__(self, targets: Targets, scalers: Scalers) -> None:
        history, types = targets.history, day_types(targets.history)
        self._scalers = scalers
        known = (types, history.covariates, history.around.covariates)
        self.past = self._join(*(values[: len(history)] for values in known))
        ahead = self._join(types[targets.like], targets.covariates, targets.distant)
        # Day types alone are the same at every slot, so one slot's running mean serves all.
        distinct = self.past[:, :1] if self.past.shape[-1] == len(DAY_TYPES) else self.past
        self.change = ahead - mix_past(targets.mean, distinct)

    def _join(self, types: Floats, covariates: Floats, distant: Floats) -> Floats:
        covariates, slots = self._scalers.own(covariates), covariates.shape[1]
        if not covariates.size and not distant.size:
            return _at_every_slot(types[:, None], slots)
        near = nearness(slots, COVARIATE_HOURS)
        views = [covariates, near @ covariates]
        views += [covariates.mean(axis=1, keepdims=True), covariates.max(axis=1, keepdims=True)]
        views += [near @ self._scalers.distant(distant)]
        parts = [_at_every_slot(part, slots) for part in (types[:, None], *views)]
        return np.concatenate(parts, axis=-1, dtype=np.float32)

    def by_kind(self, day_type: float, covariate: float) -> Floats:
        """(drivers,) one value for the day types and another for the covariates."""
        return np.where(np.arange(self.past.shape[-1]) < len(DAY_TYPES), day_type, covariate)

    def penalties(self, day_type: float, covariate: float) -> Floats:
        """`by_kind`, with other zones' covariates so shrunk that together they count as one."""
        penalties, distant = self.by_kind(day_type, covariate), len(self._scalers.distant.mean)
        penalties[len(penalties) - distant :] *= distant
        return penalties


@dataclass(frozen=True)
class _Terms:
    """The regressors of `series` (days, slots, series), once `effects` are taken out of them."""

    targets: Targets
    drivers: Drivers
    series: Floats
    effects: Floats

    @cached_property
    def memories(self) -> Floats:
        """(memories, rows, slots, series). A sunny yesterday says less once the sun is known."""
        return mix_past(
            self.targets.memories, self.series - _apply(self.drivers.past, self.effects)
        )

    @cached_property
    def start(self) -> Floats:
        """(rows, slots, series) the forecast before any regression."""
        driven = _apply(self.drivers.change, self.effects)
        return mix_past(self.targets.mean, self.series) + driven + CARRY * self.memories[0]

    def latest_day(self) -> Floats:
        """(rows, slots * components) the latest deviations of every series but the price."""
        return self.memories[0, ..., :-1].reshape(len(self.targets.origins), -1)

    def designs(self, loadings: Floats) -> Iterator[Floats]:
        """Each series' regressors (slots, rows, terms): its own, factors, drivers, spreads."""
        slots = self.series.shape[1]
        factors = _at_every_slot((self.latest_day() @ loadings)[:, None], slots)
        spreads = mix_past(self.targets.memories[0], self.targets.history.around.spreads)
        spreads = nearness(slots, SPREAD_HOURS) @ spreads
        shared = np.concatenate([factors, self.drivers.change, spreads], axis=-1).swapaxes(0, 1)
        near, parts = nearness(slots, AROUND_HOURS), _parts(slots)
        for memories in np.ascontiguousarray(self.memories.T):
            latest = memories[..., 0]
            day = np.broadcast_to((parts @ latest).T, (*latest.shape, len(parts)))
            around = (near @ latest - latest)[..., None]
            yield np.concatenate([memories, around, day, shared], axis=-1)


@dataclass(frozen=True)
class Dynamics:
    """The fitted regressions of every series, the last of which is the price.

    Attributes:
        effects: (slots, drivers, series) what the drivers explain; zero without covariates.
        loadings: (slots * components, factors).
        coefficients: (series, slots, terms).
    """

    effects: Floats
    loadings: Floats
    coefficients: Floats

    @classmethod
    def fit(
        cls, targets: Targets, drivers: Drivers, series: Floats, weights: Floats
    ) -> tuple["Dynamics", Floats]:
        """Learn from past `targets` with `weights` (slots, rows); also gives the fitted values."""
        actual, least = series[targets.like], drivers.by_kind(DAY_TYPE_VARIANCE, COVARIATE_VARIANCE)
        effects = np.zeros((*drivers.past.shape[1:], series.shape[-1]), dtype=np.float32)
        if drivers.past.shape[-1] > len(DAY_TYPES):
            change = actual - mix_past(targets.mean, series)
            penalty = drivers.penalties(FIRST_DAY_TYPE_PENALTY, FIRST_COVARIATE_PENALTY)
            first = Pooled(weights, POOLED_HOURS, penalty, least)
            effects = first.squares(drivers.change.swapaxes(0, 1), change.swapaxes(0, 1))
        terms = _Terms(targets, drivers, series, effects)
        loadings = _leading_factors(terms.latest_day())

        own, factors = len(MEMORIES) + 1 + len(_parts(series.shape[1])), loadings.shape[1]
        penalty = np.repeat([OWN_PENALTY, FACTOR_PENALTY], [own, factors])
        penalty = np.append(penalty, drivers.penalties(DAY_TYPE_PENALTY, COVARIATE_PENALTY))
        quantity, price = rounding_variance(series[..., :-1]), rounding_variance(series[..., -1])
        zones = targets.history.around.spreads.shape[-1]
        penalty = np.append(penalty, np.full(zones, SPREAD_PENALTY))
        least_spread = (LEAST_SPREAD * series[..., -1].std()) ** 2 + price
        least = np.append(least, np.full(zones, least_spread))
        roundings = [quantity] * (series.shape[-1] - 1) + [price]
        coefficients, fitted = [], []
        responses = (actual - terms.start).T
        for x, y, rounding in zip(terms.designs(loadings), responses, roundings, strict=True):
            floor = np.append(np.repeat([rounding, quantity], [own, factors]), least)
            coefficients.append(Pooled(weights, POOLED_HOURS, penalty, floor).robust(x, y))
            fitted.append(np.matvec(x, coefficients[-1]))
        return cls(effects, loadings, np.stack(coefficients)), terms.start + np.stack(fitted).T

    def predict(self, targets: Targets, drivers: Drivers, series: Floats) -> Floats:
        """(rows, slots, series) on the target days."""
        terms = _Terms(targets, drivers, series, self.effects)
        designs = np.stack(list(terms.designs(self.loadings)))
        return terms.start + np.matvec(designs, self.coefficients).T

    def pressure(self, targets: Targets, drivers: Drivers) -> tuple[Floats, Floats]:
        """What the drivers add to the price: (days, slots) in the past and (rows, slots) ahead."""
        past, change = (
            _apply(values, self.effects[..., -1:])[..., 0]
            for values in (drivers.past, drivers.change)
        )
        return past, targets.mean @ past + change


def _apply(drivers: Floats, effects: Floats) -> Floats:
    if not effects.any():
        return np.zeros((*drivers.shape[:2], effects.shape[-1]), dtype=effects.dtype)
    return (drivers.swapaxes(0, 1) @ effects).swapaxes(0, 1)


def _at_every_slot(values: Floats, slots: int) -> Floats:
    return np.broadcast_to(values, (len(values), slots, values.shape[-1]))


def _parts(slots: int) -> Floats:
    """(parts, slots) weights of each part of the day's mean, then of its closing slot."""
    if slots < PARTS:
        return np.empty((0, slots), dtype=np.float32)
    inside = np.arange(slots) * PARTS // slots == np.arange(PARTS)[:, None]
    inside = np.vstack([inside, np.arange(slots) == slots - 1]).astype(float)
    return (inside / inside.sum(axis=1, keepdims=True)).astype(np.float32)


def _leading_factors(days: Floats) -> Floats:
    """Principal directions of (rows, values), as many as the rows can support."""
    days = days.astype(float)
    span = _leading_span(days)
    size, directions = np.linalg.eigh((within := days @ span).T @ within)
    count = min(FACTORS, len(days) // DAYS_PER_FACTOR, np.count_nonzero(size > 1e-5 * size[-1]))
    return (span @ directions[:, ::-1][:, :count]).astype(np.float32)


def _leading_span(days: Floats) -> Floats:
    """Orthonormal (values, some) that all but hold the leading directions, by subspace iteration.

    See Halko, Martinsson and Tropp, Finding structure with randomness.
    """
    if days.shape[1] <= 2 * SPAN:
        return np.eye(days.shape[1])
    span = np.random.default_rng(0).standard_normal((days.shape[1], SPAN))
    for _ in range(SPAN_ROUNDS):
        span = np.linalg.qr(days.T @ (days @ span)).Q
    return span
