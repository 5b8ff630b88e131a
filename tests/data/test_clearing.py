from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from slow_auction import bids, books, clear_slowly, curves_of, markets, sides

from curvedesk.data.books import Books, to_steps
from curvedesk.data.clearing import clear, price_with_bid
from curvedesk.data.curves import Curves
from curvedesk.data.orders import Order, order_shares, with_orders
from curvedesk.models.bidding.bid_surface import bid_surface

LIMITS = np.array([-600, -500, -3, -1, -0.01, 0, 0.01, 2, 3, 5, 7.5, 10, 3000, 4000])
TENTHS = [1, 3, 7, 12, 30, 200]


@settings(max_examples=300)
@given(books, markets)
def test_clearing_matches_the_slow_auction(book, market):
    price, traded, _ = clear_slowly(book, market)
    found = clear(curves_of(book), market)
    assert found.quantity == pytest.approx(traded)
    assert price is None or found.price == price


@settings(max_examples=60)
@given(books, markets, sides)
def test_every_heatmap_cell_equals_clearing_again_with_that_bid(book, market, side):
    curves, quantities = curves_of(book), np.array(TENTHS) / 10
    surface = bid_surface(curves[None], market, side, quantities, LIMITS)
    prices = price_with_bid(curves, market, side, quantities[:, None], LIMITS)
    for row, tenths in enumerate(TENTHS):
        for column, limit in enumerate(LIMITS.tolist()):
            price, _, fills = clear_slowly([*book, (side, Fraction(tenths, 10), limit)], market)
            assert surface.share[row, column] * tenths / 10 == pytest.approx(fills[-1])
            assert surface.full[row, column] == (fills[-1] == tenths / 10)
            if price is not None:
                assert prices[row, column] == surface.price[row, column] == price


@given(books, st.lists(bids, min_size=1, max_size=4), markets)
def test_a_ladder_on_both_sides_clears_like_the_same_bids_in_the_book(book, ladder, market):
    orders = [Order(side, float(quantity), price) for side, quantity, price in ladder]
    after = with_orders(curves_of(book), orders)
    price, _, fills = clear_slowly(book + ladder, market)
    assert price is None or clear(after, market).price == price
    filled = order_shares(after, market, orders) * [order.quantity for order in orders]
    assert filled == pytest.approx(fills[len(book) :])


@given(books, bids, markets)
def test_withdrawing_a_bid_undoes_it(book, bid, market):
    withdrawn = with_orders(curves_of([*book, bid]), [Order(bid[0], -float(bid[1]), bid[2])])
    price, traded, _ = clear_slowly(book, market)
    assert clear(withdrawn, market).quantity == pytest.approx(traded)
    assert price is None or clear(withdrawn, market).price == price


def test_withdrawing_more_than_was_bid_at_a_price_leaves_valid_curves():
    curves = Curves.from_grid(np.arange(5.0), np.arange(5.0) * 10, np.arange(5.0)[::-1] * 10)
    after = with_orders(curves, [Order("sell", -15, 2.5), Order("buy", -500, 1)])
    assert (np.diff(after.supply) >= 0).all() and (np.diff(after.demand) <= 0).all()
    assert after.supply[-1] == 25 and after.supply_at(0.5) == 5 and after.demand.max() == 0


@given(st.lists(books, min_size=1, max_size=4), markets)
def test_many_books_at_once_equal_each_alone(days, market):
    rows = [(n, *bid) for n, book in enumerate(days) for bid in book][::-1]
    day, side, quantity, price = (np.array(column) for column in zip(*rows, strict=True))
    sell, buy = (quantity.astype(float) * (side == name) for name in ("sell", "buy"))
    steps = to_steps(day.astype("datetime64[D]"), np.ones(len(day), int), price * 1.0, sell, buy)
    many = Books.from_steps(steps)
    summary, (supply, demand) = many.summary(market), many.sample(LIMITS)
    for n, book in enumerate(days):
        expected, traded, _ = clear_slowly(book, market)
        assert summary["quantity"][n] == pytest.approx(traded)
        assert expected is None or summary["price"][n] == expected
        assert supply[n] == pytest.approx(curves_of(book).supply_at(LIMITS))
        assert demand[n] == pytest.approx(curves_of(book).demand_at(LIMITS))
