"""Fans, on records of errors whose distribution is known."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from curvedesk.data.clearing import clear
from curvedesk.data.curves import Curves
from curvedesk.data.market import Market
from curvedesk.models.contract.forecast import Centre, Record
from curvedesk.models.contract.shaping import Cells, shift_to_price
from curvedesk.models.uncertainty import fans
from curvedesk.models.uncertainty.curve_paths import exact_paths, misses_of

GRID = np.linspace(0, 100, 21)
MARKET = Market(name="test", floor=0, cap=100)
DAYS = 119


def book(price, slope, tightness=0.0):
    """Straight curves (..., grid) that cross at `price`, until demand rises by `tightness`."""
    price, slope, tightness = (np.asarray(x)[..., None] for x in (price, slope, tightness))
    rise = slope * (GRID - price) / 2 + 0 * tightness
    return 1e4 + rise, 1e4 - rise + tightness


def crossing(supply, demand):
    return clear(Curves.from_grid(GRID, supply, demand), MARKET).price


def of_curves(forecast, actual):
    """What a record holds of past days' curves."""
    cells = Cells.of(GRID, crossing(*actual))
    excess = {"excess": cells.excess(*forecast), "actual_excess": cells.excess(*actual)}
    return {**excess, "misses": misses_of(*forecast, *actual)}


def fan(tightness, *, slope=10.0, price=50.0, horizon=1, curves=True):
    """The forecast after days (days, slots) whose books were `tightness` tighter than forecast.

    `slope` and `price` have one row more, for the day forecast.
    """
    days, slots = tightness.shape
    slope, price = (np.broadcast_to(x, (days + 1, slots)) for x in (slope, price))
    supply, demand = book(price, slope)
    actual = book(price[:-1], slope[:-1], tightness)
    today = {"supply": supply[-1], "demand": demand[-1]}
    record = Record(
        days=np.arange(days),
        rows=np.arange(days),
        observed=np.ones((days, slots), dtype=bool),
        price=price[:-1].clip(0, 100),
        actual_price=crossing(*actual),
        **(of_curves((supply[:-1], demand[:-1]), actual) if curves else {}),
    )
    centre = Centre(
        grid=GRID, price=price[-1].clip(0, 100), quantity=price[-1], **(today if curves else {})
    )
    history = SimpleNamespace(market=MARKET, horizon=horizon, target=days - 1 + horizon)
    return fans.from_errors(history, centre, record)


def width(forecast):
    return np.ptp(fans.quantiles(forecast.price_paths, (0.1, 0.9)), axis=0)


def test_quantile_ranks_hold_in_a_small_sample():
    *paths, new = np.random.default_rng(0).normal(size=(20, 20_000))
    below = (new < fans.quantiles(np.array(paths))).mean(axis=1)
    np.testing.assert_allclose(below, fans.LEVELS, atol=0.01)


@pytest.mark.parametrize("curves", [True, False])
def test_every_tenth_holds_when_slope_and_volatility_change(curves):
    generator, cases = np.random.default_rng(1), 1500
    cycle = np.arange(DAYS + 1)[:, None] / 15 + generator.uniform(0, 7, cases)
    tightness = 20 * np.exp(0.7 * np.sin(cycle)) * generator.standard_t(5, cycle.shape)
    slope = generator.uniform(6, 30, cycle.shape)
    forecast = fan(tightness[:-1], slope=slope, curves=curves)
    tenths = np.arange(1, 10) / 10
    below = 50 + tightness[-1] / slope[-1] < fans.quantiles(forecast.price_paths, tenths)
    np.testing.assert_allclose(below.mean(axis=1), tenths, atol=0.03)


@pytest.mark.parametrize("curves", [True, False])
def test_widens_after_a_rough_fortnight_in_that_period_only(curves):
    tightness = np.random.default_rng(2).normal(0, 10, (DAYS, 1)).repeat(2, axis=1)
    calm = width(fan(tightness, curves=curves))
    tightness[-14:, 1] *= 4
    rough = width(fan(tightness, curves=curves))
    assert rough[0] == pytest.approx(calm[0])
    assert 2 < rough[1] / calm[1] < 5


def test_widens_where_tomorrows_curves_are_steep():
    tightness = np.random.default_rng(3).normal(0, 10, (DAYS, 1)).repeat(2, axis=1)
    slope = np.full((DAYS + 1, 2), 10.0)
    slope[-1, 1] = 2
    usual, steep = width(fan(tightness, slope=slope))
    assert steep > 2 * usual


def test_a_large_surplus_stays_at_the_floor():
    price = np.full((DAYS + 1, 2), 3.0)
    price[-1] = -30, 3
    paths = fan(np.random.default_rng(4).normal(0, 40, (DAYS, 2)), price=price).price_paths
    assert (paths[:, 0] == 0).all()
    assert 0.1 < (paths[:, 1] == 0).mean() < 0.4


def test_a_path_is_one_whole_day_and_its_price_is_its_crossing():
    shared = np.random.default_rng(5).normal(0, 30, DAYS)
    forecast = fan(np.column_stack([shared, -shared]))
    assert np.corrcoef(forecast.price_paths.T)[0, 1] < -0.99
    np.testing.assert_allclose(crossing(*forecast.paths), forecast.price_paths)
    # Only demand was ever wrong, so supply must not take over its doubt.
    assert forecast.paths.supply.std(axis=0).max() < 0.05 * forecast.paths.demand.std(axis=0).min()


def test_a_record_without_errors_gives_a_fan_without_width():
    np.testing.assert_allclose(fan(np.zeros((30, 1)), horizon=14).price_paths, 50, atol=1e-3)


def test_says_when_the_record_is_too_short():
    errors = np.random.default_rng(6).normal(0, 10, (DAYS, 1))
    assert "No range yet" in fan(errors[:2]).fan
    assert np.isnan(fans.quantiles(fan(errors[:2]).price_paths)).all()
    assert len(fan(errors[:3]).price_paths) == 3


def test_shifting_meets_the_price_and_keeps_the_slopes():
    supply, demand = book([50.0, 50, -10], 10)
    moved = shift_to_price(GRID, supply, demand, np.array([61.5, 0, 0]))
    np.testing.assert_allclose(crossing(*moved), [61.5, 0, 0])
    np.testing.assert_allclose(np.diff(moved), np.diff([supply, demand]))
    np.testing.assert_array_equal(moved[0][2], supply[2])


def test_errors_larger_than_the_whole_book_leave_the_paths_their_prices():
    """Past books were 5,000 smaller than forecast on both sides, and tomorrow's holds only 600."""
    prices = np.linspace(40, 60, DAYS)[:, None]
    supply, demand = book(np.full((DAYS, 1), 50.0), 10.0)
    actual = [side - 5000 for side in book(prices, 10.0)]
    record = Record(
        days=np.arange(DAYS),
        rows=np.arange(DAYS),
        observed=np.ones((DAYS, 1), dtype=bool),
        price=np.full((DAYS, 1), 50.0),
        actual_price=prices,
        **of_curves((supply, demand), actual),
    )
    history = SimpleNamespace(market=MARKET, horizon=1, target=DAYS)

    def paths(smaller_by):
        sides = {"supply": supply[0] - smaller_by, "demand": demand[0] - smaller_by}
        centre = Centre(
            grid=GRID, price=np.array([50.0]), quantity=np.array([1e4 - smaller_by]), **sides
        )
        return crossing(*fans.from_errors(history, centre, record).paths)

    assert paths(smaller_by=9400) == pytest.approx(paths(smaller_by=0), abs=0.01)


@pytest.mark.parametrize("rule", ["lowest", "middle", "highest"])
def test_paths_clear_at_their_prices_where_both_curves_are_vertical(rule):
    """Nobody bids between 20 and 80, so shifted curves would meet all along that stretch."""
    market = Market(name="test", floor=0, cap=100, price_rule=rule)
    rise = (np.minimum(GRID, 20) + np.maximum(GRID, 80) - 100) * 10
    supply, demand = 4e4 + rise[None], 4e4 - rise[None]
    expected = book(np.full((DAYS, 1), 50.0), 10.0)
    actual = book(50.0, 10.0, np.random.default_rng(7).normal(0, 30, (DAYS, 1)).round())
    record = Record(
        days=np.arange(DAYS),
        rows=np.arange(DAYS),
        observed=np.ones((DAYS, 1), dtype=bool),
        price=np.full((DAYS, 1), 50.0),
        actual_price=crossing(*actual),
        **of_curves(expected, actual),
    )
    price, quantity = np.array([50.0]), np.array([4e4])
    centre = Centre(grid=GRID, price=price, quantity=quantity, supply=supply, demand=demand)
    history = SimpleNamespace(market=market, horizon=1, target=DAYS)

    forecast = fans.from_errors(history, centre, record)

    assert ((forecast.price_paths > 25) & (forecast.price_paths < 75)).any()
    books = Curves.from_grid(GRID, *exact_paths(forecast, np.array([0])))
    np.testing.assert_allclose(clear(books, market).price, forecast.price_paths, atol=1e-4)
    without_curves = fans.from_errors(history, centre, replace(record, misses=None))
    assert without_curves.paths is None
    np.testing.assert_array_equal(without_curves.price_paths, forecast.price_paths)
