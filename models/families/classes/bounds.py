"""Two ways to choose a market's price classes. Both pool all periods, so all share the classes."""

import numpy as np

from curvedesk.data.arrays import Ints
from curvedesk.models.contract.history import History
from curvedesk.models.contract.titles import clearing_range
from curvedesk.models.families.classes.outside import unexplained
from curvedesk.models.families.classes.past import Past
from curvedesk.models.families.classes.price_classes import PriceClasses, stacked
from curvedesk.models.families.classes.selection import select_points

BOUNDS = ("equal-volume", "relevant-points")
POOLED_PERIODS = 8
SPACING = 2


def choose_classes(
    history: History, bounds: str, count: int, latest_weight: float, *, plain: bool = False
) -> list[PriceClasses]:
    """Up to `count` classes for supply, and as many for demand.

    Args:
        plain: as in the thesis, equal volumes are those of all prices, near the crossing or not.
    """
    if bounds == "equal-volume":
        prices = (-np.inf, np.inf) if plain else clearing_range(history)
        return [_of_equal_volume(history, side, count, prices) for side in range(2)]
    past = Past.for_training(history, latest_weight, plain=plain)
    return [_at_relevant_points(history, past, side, count) for side in range(2)]


def spread_slots(resolution: int, count: int) -> Ints:
    """Up to `count` slots spread evenly over the day, ending with its last."""
    return np.unique(np.ceil(np.linspace(0, resolution, count + 1)[1:]).astype(int)) - 1


def _of_equal_volume(
    history: History, side: int, count: int, prices: tuple[float, float]
) -> PriceClasses:
    curves = (history.supply, history.demand)[side]
    mean = curves.mean(axis=(0, 1), dtype=float, where=history.observed[..., None])
    low, high = prices
    inside = np.flatnonzero(stacked((low <= history.grid) & (history.grid <= high), side))
    inside = inside if len(inside) else np.arange(len(mean))
    return PriceClasses.of_equal_volume(stacked(mean, side), inside, count)


def _at_relevant_points(history: History, past: Past, side: int, count: int) -> PriceClasses:
    size, pooled = len(history.grid), []
    busy = np.flatnonzero(history.observed[past.rows].any(axis=0))
    for slot in busy[spread_slots(len(busy), POOLED_PERIODS)]:
        curves, real = stacked(past.curves(history, slot)[:, side], side), past.real(history, slot)
        pairs = np.hstack([past.lags(curves, 1)[:, 0], past.change(curves)])
        pooled.append(unexplained(past.outside(history, slot)[real], pairs[real]))
    latest, following = np.hsplit(np.vstack(pooled), 2)
    points = select_points(latest, following, np.arange(size), SPACING, count).points
    # The ends of the grid are bounds anyway.
    return PriceClasses.ending_at(points[(points > 0) & (points < size - 1)][: count - 2], size)
