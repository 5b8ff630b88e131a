"""The heatmap's running totals, against putting each bid into every path and clearing again."""

import numpy as np
import pytest

from curvedesk.data.clearing import clear
from curvedesk.data.curves import Curves
from curvedesk.data.market import Market
from curvedesk.data.orders import Order, order_shares, with_orders
from curvedesk.models.bidding.bid_surface import bid_surface


def assert_equals_clearing_again(paths, market, side, quantities, limits):
    surface = bid_surface(paths, market, side, quantities, limits)
    for cell in np.ndindex(surface.price.shape):
        order = Order(side, quantities[cell[0]], limits[cell[1]])
        after = with_orders(paths, [order])
        price, share = clear(after, market).price, order_shares(after, market, [order])[:, 0]
        expected = [part.mean() for part in (price, share > 1 - 1e-9, share, share * price)]
        assert [part[cell] for part in surface] == pytest.approx(expected, abs=1e-5)
        assert expected[2] > 0 or surface.paid[cell] == 0


@pytest.mark.parametrize("side", ["buy", "sell"])
def test_the_heatmap_of_smooth_paths_is_the_mean_of_clearing_each_again(side):
    generator, market = np.random.default_rng(0), Market(name="test", floor=-20)
    grid = np.linspace(-20, 40, 13)
    supply, demand = generator.exponential(10, (2, 30, 13)).cumsum(axis=-1)
    paths = Curves.from_grid(grid, supply, demand[:, ::-1])
    quantities, limits = np.array([1, 25, 90, 400.0]), np.array([-20, -3, 10, 12.5, 40, 50])
    assert_equals_clearing_again(paths, market, side, quantities, limits)


@pytest.mark.parametrize("rule", ["lowest", "highest", "middle"])
@pytest.mark.parametrize("side", ["buy", "sell"])
def test_flat_stretches_exact_ties_steps_and_small_books(side, rule):
    generator = np.random.default_rng(0)
    market = Market(name="test", floor=-20, cap=60, price_rule=rule)
    # Whole quantities, half of them zero, so that bids often use up their room exactly.
    sizes = generator.integers(1, 4, (2, 60, 7)) * generator.integers(0, 2, (2, 60, 7))
    supply, demand = (1 + sizes.cumsum(axis=-1)).astype(float)
    smooth = Curves.from_grid(np.linspace(-20, 40, 7), supply, demand[:, ::-1])
    paths = with_orders(smooth, [Order("buy", 1, 5), Order("sell", 2, 25)])
    quantities, limits = np.array([0.5, 1, 2, 5, 30]), np.array([-20, -13, 0, 5, 17, 25, 30, 50])
    assert_equals_clearing_again(paths, market, side, quantities, limits)
