"""How tight each auction is: what the covariates add to its price, on the common scale.

Their effects are fitted on the last weeks alone, so they follow the season and the price of fuel.
There are two readings, and markets differ in which serves better.
"""

from typing import NamedTuple

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.models.families.ensemble.recent import Recent, fading
from curvedesk.models.numerics.slots import nearness, parts_of_day

# The latest day's weight in the effects, and in the usual shape of a day.
EFFECT_WEIGHT, SHAPE_WEIGHT = 0.04, 0.04
# How far an effect is shrunk, as a share of its covariate's variance. The first is for each
# covariate there is; the second for an effect's departure at one time of day.
COMMON_PENALTY, TIMED_PENALTY = 0.01, 0.3
# Those departures are fitted for this many parts of the day, each sharing the hours around it.
PARTS, POOLED_HOURS = 12, 2.5
# A variance of being a day off, added so that one such day is not fitted exactly.
DAY_OFF_PENALTY = 0.02


class Pressure(NamedTuple):
    """`then` (rows, ages, slots) on the recent days, and `ahead` (rows, slots) on the target."""

    then: Floats
    ahead: Floats


def pressures(recent: Recent) -> tuple[Pressure, Pressure]:
    """The plain reading and the shaped one.

    In the plain one a covariate has one effect all day, as load has on a supply curve. The shaped
    one lets that vary with the hour, as a day's sunshine does, and adds the usual shape of the day.
    """
    plain = timed = Pressure(np.zeros_like(recent.price), np.zeros_like(recent.price[:, 0]))
    if recent.covariates.shape[-1]:
        # (rows, covariates, ages, slots): with the slots last, every step runs along memory.
        usual = recent.usual_covariates
        past = np.ascontiguousarray(np.moveaxis(recent.covariates, 3, 1)) - usual.mT[..., None]
        ahead = (recent.targets.covariates - usual).mT
        plain = _common(recent, past, ahead)
        timed = _timed(recent, past, ahead, plain)
    return plain, _with_shape(recent, timed)


def _common(recent: Recent, past: Floats, ahead: Floats) -> Pressure:
    """The evidence is each day's change from the day before, plus half of its shape."""
    rows, count, _, slots = past.shape
    root, mean = _root_weights(recent) / slots**0.5, parts_of_day(slots, 1)

    def evidence(values: Floats) -> Floats:
        later = values[..., :-1, :]
        changes = 1.5 * later - values[..., 1:, :] - 0.5 * (later @ mean)
        return np.asarray(changes * root).reshape(rows, values.shape[1], -1)

    x, y = evidence(past), evidence(recent.price[:, None])
    gram = x @ x.mT
    variance = np.maximum(np.diagonal(gram, axis1=1, axis2=2), _least_variance(recent, ahead))
    effects = _solve(gram, COMMON_PENALTY * count * variance, x @ y.mT).mT
    then = effects @ past.reshape(rows, count, -1)
    return Pressure(then.reshape(recent.price.shape), (effects @ ahead)[:, 0])


def _timed(recent: Recent, past: Floats, ahead: Floats, plain: Pressure) -> Pressure:
    """`plain`, and what each part of the day adds to it, judged by the changes from day to day."""
    rows, count, _, slots = past.shape
    parts, root = parts_of_day(slots, PARTS), _root_weights(recent)
    x, y = (
        np.ascontiguousarray(np.moveaxis(np.diff(values @ parts, axis=2) * root, 3, 1))
        for values in (past, (recent.price - plain.then)[:, None])
    )
    near = nearness(parts.shape[1], POOLED_HOURS)
    gram, moments = (
        (near @ (x @ other.mT).reshape(rows, len(near), -1)).reshape(rows, len(near), count, -1)
        for other in (x, y)
    )
    variance = np.diagonal(gram, axis1=2, axis2=3).mean(axis=1)
    penalty = TIMED_PENALTY * variance + COMMON_PENALTY * _least_variance(recent, ahead)
    effects = _solve(gram, penalty[:, None] * max(count / 4, 1), moments)[..., 0]
    effects = (nearness(slots, 1) @ (parts > 0) @ effects).mT
    mean = past.mean(axis=2)
    then = np.einsum("rcs,rcas->ras", effects, past) - (effects * mean).sum(axis=1, keepdims=True)
    return Pressure(plain.then + then, plain.ahead + (effects * (ahead - mean)).sum(axis=1))


def _with_shape(recent: Recent, pressure: Pressure) -> Pressure:
    """Add what is left of each slot's usual price, and of the effect of a day off on it."""
    rest, weights = recent.price - pressure.then, fading(recent.real, SHAPE_WEIGHT)
    shape = weights[:, None] @ rest
    shape -= shape.mean(axis=2, keepdims=True)
    is_off = (recent.targets.past.groups > 0).astype(np.float32)
    share = np.vecdot(weights, is_off[recent.days])[:, None]
    then, ahead = is_off[recent.days] - share, is_off[recent.targets.like, None] - share
    variance = np.vecdot(weights, then**2)[:, None, None] + DAY_OFF_PENALTY
    effect = (weights * then)[:, None] @ rest / variance
    return Pressure(
        pressure.then + shape + effect * then[..., None],
        pressure.ahead + shape[:, 0] + effect[:, 0] * ahead,
    )


def _root_weights(recent: Recent) -> Floats:
    """(rows, 1, ages - 1, 1) the root of the say of each day's change from the day before."""
    weights = fading(recent.real, EFFECT_WEIGHT)[:, :-1] * recent.real[:, 1:]
    return np.sqrt(weights)[:, None, :, None]


def _least_variance(recent: Recent, ahead: Floats) -> Floats:
    """(rows, covariates). One that has hardly moved, or only by rounding, gets no huge effect."""
    rounding = np.square(1e-3 * recent.usual_covariates[:, 0], dtype=float)
    return np.asarray(np.square(ahead, dtype=float).mean(axis=2) + rounding + 1e-20)


def _solve(gram: Floats, penalty: Floats, moments: Floats) -> Floats:
    ridge = gram + penalty[..., None] * np.eye(gram.shape[-1])
    return np.linalg.solve(ridge, moments).astype(np.float32)
