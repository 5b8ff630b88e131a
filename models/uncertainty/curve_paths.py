"""The curves of a fan's paths: past days' errors on the centre, crossing at the paths' prices."""

from collections.abc import Callable

import numpy as np

from curvedesk.data.arrays import Floats, Ints
from curvedesk.models.contract.forecast import Centre, Forecast, Misses, Paths
from curvedesk.models.contract.shaping import Cells, at_least_zero, bend_to_price, half_of

# Paths are kept in single precision. As shares of all supply: the most that its rounding can
# part two curves by, and the least gap beside a crossing that it cannot close.
ROUNDING, CLEAR_GAP = 1e-6, 1e-5

Rescaling = Callable[[Floats], Floats]
"""From errors' sizes (days, slots), today's volatility over each day's, as known before it."""


def misses_of(
    supply: Floats, demand: Floats, actual_supply: Floats, actual_demand: Floats
) -> Misses:
    """From past days' forecast and real curves (days, slots, grid)."""
    errors = actual_supply - supply, actual_demand - demand
    return Misses(*errors, *(np.abs(side).mean(axis=-1) for side in errors))


def replayed_curves(centre: Centre, misses: Misses, rescaling: Rescaling, prices: Floats) -> Paths:
    """The centre with each day's errors, moved to cross at that day's `prices` (days, slots)."""
    assert centre.supply is not None and centre.demand is not None
    # These arrays are large, so they are made once and then changed in place.
    supply = _replayed(centre.supply, misses.supply, rescaling(misses.supply_size))
    # A sort rises, and demand must fall.
    demand = _replayed(-centre.demand, misses.demand, -rescaling(misses.demand_size))
    np.subtract(0, demand, out=demand)
    paths, cells = Paths(supply, demand), Cells.of(centre.grid, prices)
    _shift(paths, centre, cells, prices)
    _bend_where_unclear(paths, centre.grid, cells, prices)
    return paths


def exact_paths(forecast: Forecast, slots: Ints) -> Paths:
    """Some slots' paths in double precision, so that clearing them gives `price_paths` again."""
    assert forecast.paths
    supply, demand = (side.take(slots, axis=1).astype(float) for side in forecast.paths)
    cells = Cells.of(forecast.grid, forecast.price_paths[:, slots])
    sold, bought = (cells.between(cells.ends(side)) for side in (supply, demand))
    # A larger gap is real: the book is at its floor or cap, or does not cross.
    is_rounding = (np.abs(sold - bought) <= ROUNDING * supply[..., -1]) & (sold * bought > 0)
    demand *= np.divide(sold, bought, out=np.ones(sold.shape), where=is_rounding)[..., None]
    return Paths(supply, demand)


def _replayed(curves: Floats, errors: Floats, scale: Floats) -> Floats:
    """(days, slots, grid) `curves` with each day's scaled `errors`, sorted to rise."""
    paths = errors * scale[..., None].astype(errors.dtype)
    paths += curves.astype(np.float32)
    paths.sort()
    return paths


def _shift(paths: Paths, centre: Centre, cells: Cells, prices: Floats) -> None:
    """Cut sorted paths off at 0, and shift them sideways until they meet at `prices`.

    One that has no bids left there first gets the centre's quantity. A zone's book shrinks many
    times over when it splits off, so a day's error can exceed the whole of tomorrow's book. Adding
    the same to both sides keeps the price and a bid's impact.
    """
    supply, demand = map(cells.ends, paths)
    empty = cells.between(at_least_zero(supply) + at_least_zero(demand)) <= 0
    if empty.any():
        lift = (centre.quantity - cells.between((supply + demand) / 2))[empty]
        for side in paths:
            side[empty] += lift[:, None]
        supply, demand = map(cells.ends, paths)
    gap = cells.between(at_least_zero(supply) - at_least_zero(demand))
    half = half_of(gap, centre.grid, prices).astype(supply.dtype)
    for side, shift, lowest in ((paths.supply, -half, 0), (paths.demand, half, -1)):
        side += shift[..., None]
        least = at_least_zero(shift)
        cut = side[..., lowest] < least
        side[cut] = np.maximum(side[cut], least[cut, None])


def _bend_where_unclear(paths: Paths, grid: Floats, cells: Cells, prices: Floats) -> None:
    """Mend the paths that would clear elsewhere.

    Curves that are both vertical at the price meet over a whole range of prices, and one that was
    cut off at 0 has moved its crossing.
    """
    total = paths.supply[..., -1]
    excess = cells.ends(paths.supply).astype(float) - cells.ends(paths.demand)
    is_clear = (excess * [[[-1]], [[1]]] > CLEAR_GAP * total).all(axis=0)
    is_clear &= np.abs(cells.between(excess)) <= ROUNDING * total
    is_clear |= (prices <= grid[0]) & (excess[0] > 0) | (prices >= grid[-1]) & (excess[1] < 0)
    if (unclear := ~is_clear).any():
        supply, demand = (side[unclear].astype(float) for side in paths)
        bent = bend_to_price(grid, supply, demand, prices[unclear], CLEAR_GAP)
        paths.supply[unclear], paths.demand[unclear] = bent
