"""Sample paths around a centre, and the quantiles read off them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.data.clearing import clearing_price
from curvedesk.data.curves import Curves
from curvedesk.models.contract.forecast import Centre, Forecast, Record
from curvedesk.models.contract.history import History
from curvedesk.models.numerics.running_mean import smoothing_weights
from curvedesk.models.uncertainty.curve_paths import Rescaling, replayed_curves

LEVELS = (0.05, 0.10, 0.25, 0.50, 0.75, 0.90, 0.95)
QUANTILE_COLUMNS = [f"q{round(100 * level):02d}" for level in LEVELS]
FEWEST_ERRORS = 3
# Volatility is a running mean of absolute errors, in which no day counts for more than
# LARGEST_COUNTED usual errors, plus STEADYING usual errors.
LATEST_WEIGHT, LARGEST_COUNTED, STEADYING = 0.1, 6, 0.2
# The part of an error that is replayed in price, because the curves' slope is a forecast too.
PRICE_SHARE = 0.3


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
        moved = centre.price + errors * rescaling(np.abs(errors))
        return _forecast(centre, moved.clip(*history.market.bounds), fan)

    prices = _replayed_prices(centre, record, rescaling)
    if record.misses:
        centre = replace(centre, paths=replayed_curves(centre, record.misses, rescaling, prices))
    return _forecast(centre, prices, fan)


def _replayed_prices(centre: Centre, record: Record, rescaling: Rescaling) -> Floats:
    """(days, slots) the price if tomorrow's book is as much tighter than forecast as each day's.

    An error is measured mostly as the quantity between the forecast and the real price, so it
    moves the price far only where tomorrow's curves are steep.
    """
    assert centre.supply is not None and centre.demand is not None
    assert record.excess is not None and record.actual_excess is not None
    grid, price, quantity = centre.grid, record.actual_price, record.excess
    # A price at the floor or cap hides how far past it the book went. Take the middle between
    # the least error that gets there and the whole of it.
    whole = quantity - record.actual_excess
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
