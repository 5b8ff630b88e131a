"""Axis titles and ranges that every model's exhibits share."""

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.data.market import Market
from curvedesk.models.contract.history import History

SIDES = ("Supply", "Demand")


def price_title(market: Market) -> str:
    """The title of a price axis."""
    return f"Price ({market.price_unit})"


def quantity_title(market: Market) -> str:
    """The title of a quantity axis."""
    return f"Quantity ({market.quantity_unit})"


def clearing_range(history: History) -> tuple[float, float]:
    """The prices between which the market has cleared, with a margin, inside the grid."""
    low, high = np.quantile(history.price, [0.005, 0.995])
    margin = (high - low) / 4 or max(abs(high) / 4, 1)
    return float(max(low - margin, history.grid[0])), float(min(high + margin, history.grid[-1]))


def grid_span(grid: Floats, prices: tuple[float, float]) -> slice:
    """The fewest grid points, but at least two, that cover `prices` from low to high."""
    start = np.clip(np.searchsorted(grid, prices[0], "right") - 1, 0, len(grid) - 2)
    end = np.clip(np.searchsorted(grid, prices[1]) + 1, start + 2, len(grid))
    return slice(int(start), int(end))
