"""What every model's paths must respect, whatever its errors have been."""

import math
from dataclasses import replace

import numpy as np

from curvedesk.data.arrays import Floats, Ints
from curvedesk.models.contract.forecast import Forecast, Paths
from curvedesk.models.contract.history import History
from curvedesk.models.contract.shaping import bend_to_price, shift_to_price
from curvedesk.models.contract.unusual import IDLE_AUCTIONS, Spike, idle, spikes
from curvedesk.models.uncertainty.curve_paths import CLEAR_GAP

GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


def guarded(forecast: Forecast, history: History) -> Forecast:
    """The forecast with paths that stay within the prices ever bid, and allow for a return.

    Past errors say nothing of how a spike ends. So after one that has lasted k days, a share of
    1 / (k + 1) of the paths is at the old level: where need be, as the books of recent calm days.
    Where books have stopped crossing, the paths are the latest of those books.
    """
    count = len(forecast.price_paths)
    is_outside = forecast.price_paths != forecast.price_paths.clip(*history.price_range)
    found, idle_positions = spikes(history), np.flatnonzero(idle(history))
    if not count or not (is_outside.any() or found or len(idle_positions)):
        return forecast
    prices = forecast.price_paths.clip(*history.price_range)
    curves = forecast.paths and Paths(*(side.copy() for side in forecast.paths))

    def replay(paths: Ints, position: int, rows: Ints) -> None:
        books = (rows[::-1][paths % len(rows)], history.slots[position])
        prices[paths, position] = history.price[books].clip(*history.price_range)
        if curves:
            curves.supply[paths, position] = history.supply[books]
            curves.demand[paths, position] = history.demand[books]

    moved = is_outside.copy()
    for spike in found:
        paths = _returning(spike, prices[:, spike.position], history)
        replay(paths, spike.position, spike.calm)
        moved[paths, spike.position] = True
    if curves:
        sides = shift_to_price(
            forecast.grid, curves.supply[is_outside], curves.demand[is_outside], prices[is_outside]
        )
        curves.supply[is_outside], curves.demand[is_outside] = sides
        # A real book on the grid crosses only near its price.
        sides = bend_to_price(
            forecast.grid, curves.supply[moved], curves.demand[moved], prices[moved], CLEAR_GAP
        )
        curves.supply[moved], curves.demand[moved] = sides
    for position in idle_positions.tolist():
        rows = np.flatnonzero(history.observed[:, history.slots[position]])[-IDLE_AUCTIONS:]
        replay(np.arange(count), position, rows)
    return replace(forecast, price_paths=prices, paths=curves)


def _returning(spike: Spike, prices: Floats, history: History) -> Ints:
    """The paths to replace, so that enough are among the calm days' prices."""
    calm = history.price[spike.calm, history.slots[spike.position]]
    is_back = (prices >= calm.min()) & (prices <= calm.max())
    wanted = math.ceil(len(prices) / (spike.days + 1)) - int(is_back.sum())
    # This order spreads them evenly, and is the same in every slot and zone: they return together.
    order = np.argsort(np.arange(len(prices)) * GOLDEN_RATIO % 1)
    return order[~is_back[order]][: max(wanted, 0)]
