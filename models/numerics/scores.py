"""Scores of forecasts against what happened, and whether a difference could be chance."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import scipy
from numpy.typing import ArrayLike

from curvedesk.data.arrays import Floats, read_only
from curvedesk.models.numerics.log_hazard import m2_distance

# A percentage error means something only while every value stays above this share of the mean.
MAPE_FLOOR = 0.1
# These distances between curves are averaged over cases as squares.
SQUARED_NORMS = frozenset({"l2", "m2"})
# Forecasts are reported to this many decimals, and are compared as reported.
DECIMALS = 6
FEWEST_DAYS = 8
# Losses that differ by less than this share differ only by rounding.
SAME_LOSS = 1e-9
# With so many draws, a p-value near 0.05 is right to about 0.003.
ROTATIONS = 5000
# So many curves fit in the processor's cache, with all that is made from them.
CURVES_AT_ONCE = 256


def mape(forecast: Floats, actual: Floats) -> float:
    """Mean absolute percentage error; NaN where a value near or below zero would blow it up."""
    if not len(actual) or actual.min() <= max(MAPE_FLOOR * actual.mean(), 0):
        return np.nan
    return float(100 * np.mean(np.abs(forecast - actual) / actual))


def error_scores(forecast: Floats, actual: Floats, naive: Floats) -> dict[str, float]:
    """`mae`, `rmse`, `relative_mae` (over that of the `naive` forecasts) and `mape`."""
    mae, naive_mae = (float(np.abs(values - actual).mean()) for values in (forecast, naive))
    return {
        "mae": mae,
        "rmse": float(np.sqrt(((forecast - actual) ** 2).mean())),
        "relative_mae": mae / naive_mae if naive_mae else np.nan,
        "mape": mape(forecast, actual),
    }


def held(actual: ArrayLike, low: ArrayLike, high: ArrayLike) -> Floats:
    """1 where a range held the actual value and 0 where it missed; NaN if either is missing.

    A value on the range's edge counts as held, as does a price at the floor or the cap.
    """
    actual, low, high = (
        np.round(np.asarray(x, dtype=float), DECIMALS) for x in (actual, low, high)
    )
    return np.where(np.isnan(actual + low + high), np.nan, (low <= actual) & (actual <= high))


def pinball(quantiles: Floats, actual: Floats, levels: Sequence[float]) -> Floats:
    """(cases,) pinball loss, averaged over `quantiles` (cases, levels)."""
    miss, level = actual[:, None] - quantiles, np.asarray(levels)
    return np.maximum(level * miss, (level - 1) * miss).mean(axis=1)


def crps(paths: Floats, actual: Floats) -> Floats:
    """(cases,) continuous ranked probability score of the sample `paths` (paths, cases)."""
    count = len(paths)
    if not count:
        return np.full(actual.shape, np.nan)
    # Half the mean distance between two paths, from their ranks.
    spread = (2 * np.arange(count) + 1 - count) @ np.sort(paths, axis=0) / count**2
    return np.abs(paths - actual).mean(axis=0) - spread


def curve_errors(forecast: Floats, actual: Floats) -> dict[str, Floats]:
    """Four distances between rising curves (cases, evenly spaced prices), each (cases,).

    L1 and L2 are means over the price range, so all but M2 are in the quantity's unit.
    """
    if len(actual) > CURVES_AT_ONCE:
        blocks = [slice(n, n + CURVES_AT_ONCE) for n in range(0, len(actual), CURVES_AT_ONCE)]
        parts = [curve_errors(forecast[block], actual[block]) for block in blocks]
        return {norm: np.concatenate([part[norm] for part in parts]) for norm in parts[0]}
    gap = np.abs(forecast - actual)
    return {
        "l1": gap.mean(axis=-1),
        "l2": np.sqrt((gap**2).mean(axis=-1)),
        "linf": gap.max(axis=-1),
        "m2": m2_distance(actual, forecast),
    }


def diebold_mariano(first: Floats, second: Floats, horizon: int = 1) -> float:
    """The two-sided p-value of equal mean loss, from two models' daily losses.

    Bad days come in runs, and forecasts made `horizon` days ahead overlap. So the variance is read
    off the slowest cosine waves in the difference, and the statistic is Student's t with a degree
    of freedom for each (Lazarus, Lewis, Stock and Watson, 2018). NaN with too few days.
    """
    if len(first) < fewest_days(horizon):
        return np.nan
    if np.allclose(first, second, rtol=SAME_LOSS, atol=0):
        return 1.0
    return float(_p_values(_waves(first - second, horizon)))


def confidence_set(losses: Floats, horizon: int = 1) -> Floats:
    """(models,) p-values of Hansen, Lunde and Nason's model confidence set, by the range statistic.

    The models whose p-value is at least a level form a set that holds the truly best ones, except
    with that chance. While the clearest difference between two of those left could not be chance,
    the worse of the two leaves.

    Their block bootstrap finds differences that are not there when the days are few or overlap.
    Between equal models the mean is distributed as each slow wave is, so chance is drawn here by
    rotating them at random (Langsrud, 2005). For two models that is `diebold_mariano`.

    Args:
        losses: (days, models). With too few days, every p-value is NaN.
    """
    days, models = losses.shape
    if days < fewest_days(horizon):
        return np.full(models, np.nan)
    first, second = np.triu_indices(models, 1)
    differs = ~np.isclose(losses[:, first], losses[:, second], rtol=SAME_LOSS, atol=0).all(axis=0)
    if not differs.any():
        return np.ones(models)
    first, second = first[differs], second[differs]
    waves = _waves(losses[:, first] - losses[:, second], horizon)
    alone, worse = _p_values(waves), np.where(waves[0] > 0, first, second)
    # A pair's t statistic rises with the share of its waves' length that the mean takes.
    directions = waves / np.linalg.norm(waves, axis=0).clip(min=np.finfo(float).tiny)
    seen, by_chance = np.abs(directions[0]), np.abs(_rotations(len(waves)) @ directions)
    p_values, is_left, highest = np.ones(models), np.ones(models, dtype=bool), 0.0
    while len(pairs := np.flatnonzero(is_left[first] & is_left[second])):
        clearest = pairs[seen[pairs].argmax()]
        drawn = np.mean(by_chance[:, pairs].max(axis=1) >= seen[clearest])
        # The true chance lies between these bounds, which also give those too small to draw.
        highest = max(highest, np.clip(drawn, alone[clearest], len(pairs) * alone[clearest]))
        p_values[worse[clearest]], is_left[worse[clearest]] = highest, False
    return p_values


def fewest_days(horizon: int) -> int:
    """The days needed to tell a difference from chance."""
    return max(FEWEST_DAYS, 2 * horizon)


def chance_of_holding_so_few(share: float, claim: float, days: int, horizon: int = 1) -> float:
    """The chance that a range which holds `claim` of all values held at most `share` on `days`.

    It takes the worst case, in which a day's periods all miss together, so a day is one binomial
    trial. Forecasts that overlap count for fewer trials.
    """
    if share >= 1:
        return 1.0
    trials = days / ((horizon + 1) / 2)
    return float(scipy.special.betainc(trials * (1 - share), trials * share + 1, 1 - claim))


def _waves(gaps: Floats, horizon: int) -> Floats:
    """(1 + waves, ...) the mean of `gaps` (days, ...), then its slowest cosines, on one scale."""
    days = len(gaps)
    count = max(1, min(round(0.4 * days ** (2 / 3)), days // (2 * horizon)))
    cosines = np.cos(np.pi * np.outer(np.arange(count + 1), np.arange(days) + 0.5) / days)
    cosines[1:] *= np.sqrt(2)
    return cosines @ gaps


def _p_values(waves: Floats) -> Floats:
    noise = np.sqrt(np.mean(waves[1:] ** 2, axis=0))
    with np.errstate(divide="ignore", invalid="ignore"):
        statistic = np.where(waves[0] == 0, 0, np.abs(waves[0]) / noise)
    return np.asarray(2 * scipy.special.stdtr(len(waves) - 1, -statistic))


@lru_cache(maxsize=4)
def _rotations(size: int) -> Floats:
    """(ROTATIONS, size) the first rows of random rotations. They are the same in every run."""
    rows = np.random.default_rng(0).normal(size=(ROTATIONS, size))
    return read_only(rows / np.linalg.norm(rows, axis=1, keepdims=True))
