"""Sample paths around a centre, and the quantiles read off them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.data.clearing import clear
from curvedesk.data.curves import Curves
from curvedesk.models.forecast import Centre, Forecast, Paths, Record
from curvedesk.models.history import History
from curvedesk.models.shaping import monotone

LEVELS = (0.05, 0.10, 0.25, 0.50, 0.75, 0.90, 0.95)
FEWEST_ERRORS = 3


def quantiles(paths: Floats, levels: Sequence[float] = LEVELS) -> Floats:
    """Quantiles (levels, ...) over the first axis; NaN when there is no path.

    The k-th smallest of n errors has k / (n + 1) of the next one below it, so those are the
    ranks used. The usual (k - 1) / (n - 1) makes every range too narrow.
    """
    if not len(paths):
        return np.full((len(levels), *paths.shape[1:]), np.nan)
    return np.quantile(paths, levels, axis=0, method="weibull")


def from_paths(history: History, centre: Centre, fan: str) -> Forecast:
    """The forecast whose paths are the centre's own."""
    assert centre.paths is not None
    prices = clear(Curves.from_grid(centre.grid, *centre.paths), history.market).price
    return _forecast(centre, prices, fan)


def from_errors(history: History, centre: Centre, record: Record) -> Forecast:
    """Add each past day's out-of-sample errors to the centre.

    A path takes both sides and all periods from one day, so it keeps their dependence. Using
    every day once is the bootstrap without its sampling noise.
    """
    if len(record) < FEWEST_ERRORS:
        fan = (
            f"No fan yet: it needs {FEWEST_ERRORS} past forecasts to check, and has {len(record)}."
        )
        return _forecast(centre, np.empty((0, len(centre.price))), fan)
    fan = f"The model's own out-of-sample errors on the last {len(record)} days."
    if centre.supply is None or centre.demand is None:
        prices = centre.price + record.actual_price - record.price
        return _forecast(centre, prices.clip(*history.market.bounds), fan)
    assert record.actual_supply is not None and record.actual_demand is not None
    assert record.supply is not None and record.demand is not None
    paths = monotone(
        centre.supply.astype(np.float32) + record.actual_supply - record.supply,
        centre.demand.astype(np.float32) + record.actual_demand - record.demand,
    )
    return from_paths(history, replace(centre, paths=Paths(*paths)), fan)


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
