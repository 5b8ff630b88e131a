"""What-if's heatmap, against clearing every cell again with all paths at once."""

import numpy as np

from benchmarks.harness import timed
from benchmarks.speed.targets import Target
from benchmarks.speed.versions import Versions
from curvedesk.data.curves import Curves
from curvedesk.desk import workspace
from curvedesk.desk.forecast.forecaster import Forecaster
from curvedesk.models.bidding.bid_surface import bid_surface


def measure(versions: Versions) -> list[Target]:
    """Mean price and fill of 100 by 100 buy bids, with 500 days' curves standing in for paths."""
    market = workspace.open_market(versions.today.market)
    forecaster = Forecaster(market, "naive:window=500:refit=1")
    history = forecaster.fitted(forecaster.case(market.last_day))[1]
    slot = 3 * history.resolution // 4
    paths = Curves.from_grid(history.grid, history.supply[:, slot], history.demand[:, slot])
    quantities = np.linspace(0.001, 0.1, 100) * history.quantity.mean()
    limits = np.linspace(*np.quantile(history.price[:, slot], [0.02, 0.98]), 100) + 1e-4
    ours, found = timed(
        lambda: bid_surface(
            Curves(paths.prices, paths.supply, paths.demand),
            market.market,
            "buy",
            quantities,
            limits,
        ),
        repeats=5,
    )
    theirs, cells = timed(
        lambda: np.array([[_clear_again(paths, q, p) for p in limits] for q in quantities])
    )
    np.testing.assert_allclose([found.price, found.share], cells.transpose(2, 0, 1), atol=1e-5)
    work, baseline = "A 100 by 100 heatmap over 500 paths", "clearing every cell"
    return [Target(work, ours, theirs, must=200, aim=300, baseline=baseline)]


def _clear_again(paths: Curves, quantity: float, limit: float) -> tuple[float, float]:
    at = np.searchsorted(paths.prices, limit)
    share = (limit - paths.prices[at - 1]) / (paths.prices[at] - paths.prices[at - 1])
    spare = paths.excess[:, at - 1] * (1 - share) + paths.excess[:, at] * share
    prices = np.insert(paths.prices, [at, at], limit)
    excess = np.column_stack(
        [paths.excess[:, :at] - quantity, spare - quantity, spare, paths.excess[:, at:]]
    )
    row, node = np.arange(len(excess)), (excess >= 0).argmax(axis=1)
    low, high = excess[row, node - 1], excess[row, node]
    price = prices[node - 1] + (prices[node] - prices[node - 1]) * -low / (high - low)
    return price.mean(), (spare / quantity).clip(0, 1).mean()
