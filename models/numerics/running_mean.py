"""The running mean, in which each day counts a fixed share less than the day after it.

`latest_weight` is that share: 1 keeps only the latest day, and 0 weighs all days alike. The
weights of a finite past fall short of 1, and there are two ways to make up the rest.
`mean_weights` scales them all up. `smoothed` and `smoothing_weights` give the rest to a starting
level, as exponential smoothing does.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import DTypeLike

from curvedesk.data.arrays import Bools, Floats, Ints

# `mix_past` takes its rows in blocks of this many, or one at a time if they are no more than `FEW`.
BLOCK, FEW = 128, 8


def known_days(observed: Bools, origins: Ints) -> Bools:
    """(origins, days) the days up to each origin with any `observed` (days, slots) auction."""
    return observed.any(axis=1) & (np.arange(len(observed)) <= origins[:, None])


def or_else(days: Bools, otherwise: Bools) -> Bools:
    """(rows, days) each row of `days`, or that of `otherwise` where it holds no day."""
    return np.where(days.any(axis=1, keepdims=True), days, otherwise)


def fading(
    counted: Bools,
    latest_weight: float,
    *,
    negligible: float = 0,
    oldest: int | None = None,
    dtype: DTypeLike = float,
) -> Floats:
    """(..., days) 1 for the latest of the `counted` days, less for each before it, 0 for others.

    Only counted days age a day, so a gap in the history forgets nothing.

    Args:
        negligible: a smaller weight becomes 0. Subnormal numbers slow every product they enter.
        oldest: the age at which a day stops fading.
    """
    by_place = _by_place(counted.shape[-1], latest_weight, negligible, oldest)
    return by_place.astype(dtype).take(_places(counted))


def _places(counted: Bools) -> Ints:
    """(..., days) 1 for the latest of the `counted` days, 2 for the one before; 0 for others."""
    return counted[..., ::-1].cumsum(axis=-1, dtype=np.intp)[..., ::-1] * counted


@lru_cache(maxsize=256)
def _by_place(days: int, latest_weight: float, negligible: float, oldest: int | None) -> Floats:
    """(1 + days,) the weight of each of `_places`."""
    ages = np.arange(days)
    by_age = (1.0 - latest_weight) ** (ages if oldest is None else ages.clip(max=oldest))
    by_age[by_age < negligible] = 0
    return np.append(0, by_age)


def mean_weights(
    counted: Bools,
    latest_weight: float,
    *,
    negligible: float = 0,
    oldest: int | None = None,
    dtype: DTypeLike = float,
) -> Floats:
    """(..., days) `fading`, scaled to add up to 1. Every row must count at least one day."""
    weights = fading(counted, latest_weight, negligible=negligible, oldest=oldest, dtype=dtype)
    weights /= weights.sum(axis=-1, keepdims=True)
    return weights


def smoothing_weights(counted: Bools, latest_weight: float) -> tuple[Floats, Floats]:
    """The weights (..., days) of the counted days, and that (..., 1) of the starting level."""
    weights = latest_weight * fading(counted, latest_weight)
    return weights, 1 - weights.sum(axis=-1, keepdims=True)


def smoothed(series: Floats, latest_weight: float) -> Floats:
    """The level of `series` (days, ...) after each day, starting from the first.

    It is `smoothing_weights` for every origin of a series without gaps, in one pass.
    """
    from scipy.signal import lfilter  # It takes a second to import, which the server need not wait.

    return series[0] + lfilter([latest_weight], [1, latest_weight - 1], series - series[0], axis=0)


def best_weight(series: Floats, rows: Ints, horizon: int) -> float:
    """The weight whose `smoothed` level, `horizon` days earlier, is closest to `rows`."""
    from scipy.optimize import minimize_scalar  # Slow to import too.

    def loss(weight: float) -> float:
        return float(((series[rows] - smoothed(series, weight)[rows - horizon]) ** 2).sum())

    return float(minimize_scalar(loss, bounds=(0.01, 1), options={"xatol": 0.005}).x)


def mix(weights: Floats, values: Floats) -> Floats:
    """Weighted sums over the first axis: (..., n) and (n, *shape) give (..., *shape)."""
    return np.tensordot(weights, values, axes=1)


def mix_past(weights: Floats, values: Floats) -> Floats:
    """`mix` for `weights` (..., rows, days) in which each row counts only a stretch of the days.

    No row sees its future, and most forget the distant past, so half of the work is spared.
    """
    flat, (rows, days) = values.reshape(len(values), -1), weights.shape[-2:]
    shape = (*weights.shape[:-1], *values.shape[1:])
    if weights.size <= FEW * days:
        return (weights[..., None, :] @ flat).reshape(shape)
    if rows <= BLOCK:
        return (weights.reshape(-1, days) @ flat).reshape(shape)
    mixed = np.empty((*weights.shape[:-1], flat.shape[1]), np.result_type(weights, values))
    for *batch, number in np.ndindex(*weights.shape[:-2], math.ceil(rows / BLOCK)):
        block = (*batch, slice(number * BLOCK, (number + 1) * BLOCK))
        counts = np.asarray(weights[block].any(axis=0))
        own = slice(counts.argmax(), days - counts[::-1].argmax())
        np.matmul(weights[block][:, own], flat[own], out=mixed[block])
    return mixed.reshape(shape)
