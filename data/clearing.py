"""Exact clearing of an auction, as it stands or with one more bid."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from curvedesk.data.arrays import Days, Floats
from curvedesk.data.curves import QUANTITY_DECIMALS, Curves
from curvedesk.data.market import Market, Side


class Clearing(NamedTuple):
    """Where curves cross. With a quantity of 0 they do not, and the price is only indicative."""

    price: Floats
    quantity: Floats


class Queue(NamedTuple):
    """A limit price's place in a book: better prices fill first, and equal ones share pro rata.

    Attributes:
        room: what the other side has left at that price, after the better bids.
        tied: what the book already bids at exactly that price.
    """

    room: Floats
    tied: Floats


def settle(low: Floats, high: Floats, market: Market, days: Days | None = None) -> Floats:
    """The market's choice from the interval of balancing prices, within its floor and cap.

    Those are the latest, unless `days` gives each auction's day.
    """
    # A one-sided book balances at any price beyond its bids: take the end that is finite.
    low, high = np.where(np.isfinite(low), low, high), np.where(np.isfinite(high), high, low)
    price = {"lowest": low, "highest": high}.get(market.price_rule)
    floor, cap = market.bounds if days is None else market.bounds_on(days)
    return np.clip((low + high) / 2 if price is None else price, floor, cap)


def clearing_price(curves: Curves, market: Market) -> Floats:
    """The price of `clear`, without the quantity."""
    return settle(curves.price_at_excess(0), curves.price_at_excess(0, highest=True), market)


def clear(curves: Curves, market: Market) -> Clearing:
    """Clear each auction in `curves`. For a past day, pass the market `on` that day."""
    price = clearing_price(curves, market)
    traded = np.minimum(curves.supply_at(price), curves.demand_at(price))
    return Clearing(price, np.round(traded, QUANTITY_DECIMALS))


def price_reach(
    curves: Curves, market: Market, side: Side, quantity: ArrayLike
) -> list[tuple[Floats, Floats]]:
    """The lowest and highest price that one more bid can bring about, whatever its limit.

    A bid that takes any price moves the crossing to where the book's excess supply equals it.
    A limit stops that move at the limit. So the new price is the limit, clipped to this range,
    and a whole heatmap costs one search for each quantity. A market that takes the middle of an
    interval has a range for each end of it, and the two results are averaged.
    """
    quantity = np.asarray(quantity, dtype=float)
    below, above = (0, quantity) if side == "buy" else (-quantity, 0)
    ends = {"lowest": [False], "highest": [True], "middle": [False, True]}[market.price_rule]
    return [
        (
            np.minimum(curves.price_at_excess(below, highest=highest), curves.prices[-1]),
            np.maximum(curves.price_at_excess(above, highest=highest), curves.prices[0]),
        )
        for highest in ends
    ]


def price_with_bid(
    curves: Curves, market: Market, side: Side, quantity: ArrayLike, limit: ArrayLike
) -> Floats:
    """The clearing price once a bid joins the book. All arguments broadcast together."""
    ends = [np.clip(limit, *reach) for reach in price_reach(curves, market, side, quantity)]
    return np.clip(sum(ends) / len(ends), *market.bounds)


def queue_at(curves: Curves, market: Market, side: Side, limit: ArrayLike) -> Queue:
    """Where a bid at `limit` would stand."""
    (floor, cap), limit = market.bounds, np.asarray(limit, dtype=float)
    if side == "buy":
        own, other, allowed = curves.demand_at, curves.supply_at, limit >= floor
    else:
        own, other, allowed = curves.supply_at, curves.demand_at, limit <= cap
    ahead = own(limit, strict=True)
    room = (other(limit.clip(floor, cap)) - ahead).clip(min=0) * allowed
    return Queue(room.round(QUANTITY_DECIMALS), (own(limit) - ahead).round(QUANTITY_DECIMALS))


def fill_share(queue: Queue, quantity: ArrayLike) -> Floats:
    """The share of a bid of `quantity` that fills when it joins `queue`."""
    waiting = np.round(queue.tied + np.asarray(quantity), QUANTITY_DECIMALS)
    return np.minimum(queue.room / np.where(waiting > 0, waiting, np.inf), 1)
