"""A fan for a forecast whose books are too few to have a record, taken from the prices' record."""

from dataclasses import replace

import numpy as np

from curvedesk.data.clearing import clearing_price
from curvedesk.data.curves import Curves
from curvedesk.models.contract.forecast import Forecast, Paths
from curvedesk.models.contract.history import History
from curvedesk.models.contract.shaping import bend_to_price, shift_to_price


def with_price_fan(forecast: Forecast, lender: Forecast, days: int, history: History) -> Forecast:
    """The forecast, with paths that stray from its price as `lender`'s do from theirs.

    Each path's curves are the centre's, moved sideways until they cross at its price.
    """
    grid = forecast.grid
    prices = forecast.price + lender.price_paths - lender.price
    prices = prices.clip(*history.price_range).clip(grid[0], grid[-1])
    fan = (
        f"There are few days of bids, so the range is from the errors of forecasts from prices "
        f"alone, on the last {days} days. It leaves out doubt about the curves' shape."
    )
    if forecast.supply is None or forecast.demand is None:
        return replace(forecast, price_paths=prices, fan=fan)
    shape = (*prices.shape, len(grid))
    supply, demand = (np.broadcast_to(side, shape) for side in (forecast.supply, forecast.demand))
    sides = bend_to_price(grid, *shift_to_price(grid, supply, demand, prices), prices)
    paths = Paths(*(side.astype(np.float32) for side in sides))
    # In single precision, a book that is all but vertical there crosses only near that price.
    crossings = clearing_price(Curves.from_grid(grid, *paths), history.market)
    return replace(forecast, price_paths=crossings, paths=paths, fan=fan)
