"""Exact clearing of an auction, as it stands or with one more bid."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from curvedesk.data.arrays import Floats
from curvedesk.data.curves import QUANTITY_DECIMALS, Curves
from curvedesk.data.market import Market, Side


class Clearing(NamedTuple):
    """Where curves cross. With a quantity of 0 they do not, and the price is only indicative."""

    price: Floats
    quantity: Floats


class Outcome(NamedTuple):
    """An auction with one more bid: its price, its traded quantity, and that bid's share."""

    price: Floats
    quantity: Floats
    filled: Floats


def settle(low: Floats, high: Floats, market: Market) -> Floats:
    """The market's choice from the interval of balancing prices, within its floor and cap."""
    # A one-sided book balances at any price beyond its bids: take the end that is finite.
    low, high = np.where(np.isfinite(low), low, high), np.where(np.isfinite(high), high, low)
    price = {"lowest": low, "highest": high}.get(market.price_rule)
    return np.clip((low + high) / 2 if price is None else price, *market.bounds)


def clear(curves: Curves, market: Market) -> Clearing:
    """Clear each auction in `curves`."""
    low, high = curves.price_at_excess(0), curves.price_at_excess(0, highest=True)
    price = settle(low, high, market)
    traded = np.minimum(curves.supply_at(price), curves.demand_at(price))
    return Clearing(price, np.round(traded, QUANTITY_DECIMALS))


def price_with_bid(
    curves: Curves, market: Market, side: Side, quantity: ArrayLike, limit: ArrayLike
) -> Floats:
    """The clearing price once a bid joins the book. All arguments broadcast together.

    A bid that takes any price moves the crossing to where the book's excess supply equals it.
    A limit stops that move at the limit. So the new price is the limit, clipped between the old
    price and the price-taking one, and a whole heatmap costs one search per quantity.
    """
    quantity = np.asarray(quantity, dtype=float)
    below, above = (0, quantity) if side == "buy" else (-quantity, 0)
    low, high = (
        np.clip(
            limit,
            curves.price_at_excess(below, highest=highest),
            curves.price_at_excess(above, highest=highest),
        )
        for highest in (False, True)
    )
    return settle(low, high, market)


def clear_with_bid(
    curves: Curves, market: Market, side: Side, quantity: ArrayLike, limit: ArrayLike
) -> Outcome:
    """Clear with one more bid. Better prices fill first, and equal prices share pro rata."""
    quantity, limit = np.asarray(quantity, dtype=float), np.asarray(limit, dtype=float)
    price = price_with_bid(curves, market, side, quantity, limit)
    if side == "buy":
        own, other, accepted = curves.demand_at, curves.supply_at, limit >= price
    else:
        own, other, accepted = curves.supply_at, curves.demand_at, limit <= price
    available = other(price)
    ahead = own(limit, strict=True)
    tied = own(limit) - ahead + quantity
    share = np.clip((available - ahead) / np.where(tied > 0, tied, 1), 0, 1)
    traded = np.minimum(available, own(price) + accepted * quantity)
    return Outcome(
        price,
        np.round(traded, QUANTITY_DECIMALS),
        np.round(accepted * share * quantity, QUANTITY_DECIMALS),
    )
