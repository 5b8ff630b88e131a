"""Sample paths around a centre, and the quantiles read off them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.data.clearing import clearing_price
from curvedesk.data.curves import QUANTITY_DECIMALS, Curves
from curvedesk.models.contract.forecast import Centre, Forecast, Misses, Paths, Record
from curvedesk.models.contract.history import History
from curvedesk.models.contract.shaping import Cells, at_least_zero, half_of
from curvedesk.models.numerics.running_mean import smoothing_weights

LEVELS = (0.05, 0.10, 0.25, 0.50, 0.75, 0.90, 0.95)
QUANTILE_COLUMNS = [f"q{round(100 * level):02d}" for level in LEVELS]
FEWEST_ERRORS = 3
# Volatility is a running mean of absolute errors, in which no day counts for more than
# LARGEST_COUNTED usual errors, plus STEADYING usual errors.
LATEST_WEIGHT, LARGEST_COUNTED, STEADYING = 0.1, 6, 0.2
# The part of an error that is replayed in price, because the curves' slope is a forecast too.
PRICE_SHARE = 0.3

Rescaling = Callable[[Floats], Floats]
"""From errors' sizes (days, slots), today's volatility over each day's, as known before it."""


def quantiles(paths: Floats, levels: Sequence[float] = LEVELS) -> Floats:
    """Quantiles (levels, ...) over the first axis; NaN when there is no path.

    The k-th smallest of n errors has k / (n + 1) of the next one below it, so those are the
    ranks used. The usual (k - 1) / (n - 1) makes every range too narrow.
    """
    if not len(paths):
        return np.full((len(levels), *paths.shape[1:]), np.nan)
    # A sort is quicker than the many partitions that `np.quantile` would make.
    ranked, last = np.sort(paths, axis=0), len(paths) - 1
    ranks = (np.multiply(levels, last + 2) - 1).clip(0, last)
    lower = ranks.astype(int)
    share = (ranks - lower).reshape(-1, *[1] * (paths.ndim - 1))
    low, high = ranked[lower], ranked[np.minimum(lower + 1, last)]
    # A NaN is sorted last, and leaves no quantile known.
    return np.where(np.isnan(ranked[-1]), np.nan, low + share * (high - low))


def from_paths(history: History, centre: Centre, fan: str) -> Forecast:
    """The forecast whose paths are the centre's own."""
    assert centre.paths is not None
    prices = clearing_price(Curves.from_grid(centre.grid, *centre.paths), history.market)
    return _forecast(centre, prices, fan)


def from_errors(history: History, centre: Centre, record: Record) -> Forecast:
    """Replay each past day's out-of-sample errors on the centre, at today's volatility.

    A path takes both sides and all periods from one day, so it keeps their dependence. Using
    every day once is the bootstrap without its sampling noise.
    """
    days = len(record)
    if days < FEWEST_ERRORS:
        fan = f"No range yet: it needs {FEWEST_ERRORS} past forecasts to check, and has {days}."
        return _forecast(centre, np.empty((0, len(centre.price))), fan)
    fan = f"The model's own errors on the last {days} days, scaled to recent volatility."
    rescaling = _rescaling(history, record)
    if centre.supply is None or centre.demand is None:
        errors = record.actual_price - record.price
        prices = centre.price + errors * rescaling(np.abs(errors))
        return _forecast(centre, prices.clip(*history.market.bounds), fan)

    misses = record.misses or misses_of(centre.grid, record)
    price = _replayed_prices(history, centre, record, misses, rescaling)
    # These arrays are most of a backtest's work, so they are made once and then changed in place.
    supply = _replayed(centre.supply, misses.supply, rescaling(misses.supply_size))
    # A sort rises, and demand must fall.
    demand = _replayed(-centre.demand, misses.demand, -rescaling(misses.demand_size))
    np.subtract(0, demand, out=demand)
    paths = Paths(supply, demand)
    cells = Cells.of(centre.grid, price)
    excess = _move_to_price(paths, centre, cells, price)
    crossings = _crossings(history, centre.grid, paths, cells, excess)
    return _forecast(replace(centre, paths=paths), crossings, fan)


def misses_of(grid: Floats, record: Record) -> Misses:
    """Those of a record that has curves."""
    assert record.supply is not None and record.demand is not None
    assert record.actual_supply is not None and record.actual_demand is not None
    supply, demand = record.actual_supply - record.supply, record.actual_demand - record.demand
    cells = Cells.of(grid, record.actual_price)
    return Misses(
        supply=supply,
        demand=demand,
        supply_size=np.abs(supply).mean(axis=-1),
        demand_size=np.abs(demand).mean(axis=-1),
        forecast_excess=cells.between(cells.ends(record.supply) - cells.ends(record.demand)),
        actual_excess=cells.between(
            cells.ends(record.actual_supply) - cells.ends(record.actual_demand)
        ),
    )


def _replayed(curves: Floats, errors: Floats, scale: Floats) -> Floats:
    """(days, slots, grid) `curves` with each day's scaled `errors`, sorted to rise."""
    paths = errors * scale[..., None].astype(errors.dtype)
    paths += curves.astype(np.float32)
    paths.sort()
    return paths


def _move_to_price(paths: Paths, centre: Centre, cells: Cells, price: Floats) -> Floats:
    """Cut sorted paths off at 0, and shift them sideways until they cross at `price`.

    One that has no bids left there first gets the centre's quantity. A zone's book shrinks many
    times over when it splits off, so a day's error can exceed the whole of tomorrow's book. Adding
    the same to both sides keeps the price and a bid's impact.

    Returns:
        (2, paths, slots) supply less demand at the ends of the `cells`, after the shift.
    """
    supply, demand = map(cells.ends, paths)
    empty = cells.between(at_least_zero(supply) + at_least_zero(demand)) <= 0
    if empty.any():
        lift = (centre.quantity - cells.between((supply + demand) / 2))[empty]
        for side in paths:
            side[empty] += lift[:, None]
        supply, demand = map(cells.ends, paths)
    supply, demand = at_least_zero(supply), at_least_zero(demand)
    half = half_of(cells.between(supply - demand), centre.grid, price).astype(supply.dtype)
    for side, shift, lowest in ((paths.supply, -half, 0), (paths.demand, half, -1)):
        side += shift[..., None]
        least = at_least_zero(shift)
        cut = side[..., lowest] < least
        side[cut] = np.maximum(side[cut], least[cut, None])
    return at_least_zero(supply - half).astype(float) - at_least_zero(demand + half)


def _crossings(
    history: History, grid: Floats, paths: Paths, cells: Cells, excess: Floats
) -> Floats:
    """(paths, slots) clearing prices. Nearly all lie inside `cells`, and need no search."""
    below, above = excess.round(QUANTITY_DECIMALS)
    inside = (below < 0) & (above > 0)
    share = np.divide(-below, above - below, out=np.zeros(inside.shape), where=inside)
    prices = Cells(cells.nodes, share).between(grid[cells.nodes]).clip(*history.market.bounds)
    has_surplus_at_floor = (cells.nodes[0] == 0) & (below > 0)
    if (elsewhere := ~inside & ~has_surplus_at_floor).any():
        others = Curves.from_grid(grid, *(side[elsewhere] for side in paths))
        prices[elsewhere] = clearing_price(others, history.market)
    return prices


def _replayed_prices(
    history: History, centre: Centre, record: Record, misses: Misses, rescaling: Rescaling
) -> Floats:
    """(days, slots) the price if tomorrow's book is as much tighter than forecast as each day's.

    An error is measured mostly as the quantity between the forecast and the real price, so it
    moves the price far only where tomorrow's curves are steep.
    """
    assert centre.supply is not None and centre.demand is not None
    grid, price, quantity = centre.grid, record.actual_price, misses.forecast_excess
    # A price at the floor or cap hides how far past it the book went. Take the middle between
    # the least error that gets there and the whole of it.
    whole = quantity - misses.actual_excess
    least = np.where(price <= grid[0], quantity.clip(max=0), quantity.clip(min=0))
    quantity = np.where((price <= grid[0]) | (price >= grid[-1]), (least + whole) / 2, quantity)
    missed = price - record.price
    slope = (np.abs(quantity).mean(axis=0) + 1e-3) / (np.abs(missed).mean(axis=0) + 1e-6)
    slope *= PRICE_SHARE / (1 - PRICE_SHARE)
    errors = quantity + slope * missed
    errors *= rescaling(np.abs(errors))
    ruler = centre.supply - centre.demand + slope[:, None] * (grid - centre.price[:, None])
    return np.column_stack([np.interp(*own, grid) for own in zip(errors.T, ruler, strict=True)])


def _rescaling(history: History, record: Record) -> Rescaling:
    origins = np.append(record.rows, history.target) - history.horizon
    weights, start = smoothing_weights(record.rows <= origins[:, None], LATEST_WEIGHT)

    def rescaling(sizes: Floats) -> Floats:
        usual = sizes.mean(axis=0) + 1e-12
        recent = weights @ np.minimum(sizes, LARGEST_COUNTED * usual)
        volatility = recent + (start + STEADYING) * usual
        return volatility[-1] / volatility[:-1]

    return rescaling


def _forecast(centre: Centre, price_paths: Floats, fan: str) -> Forecast:
    return Forecast(
        grid=centre.grid,
        price=centre.price,
        quantity=centre.quantity,
        supply=centre.supply,
        demand=centre.demand,
        paths=centre.paths,
        price_paths=price_paths,
        fan=fan,
    )
