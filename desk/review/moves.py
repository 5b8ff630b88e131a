"""How a day's prices moved from the day before, and which side of the book moved them."""

from datetime import date

import numpy as np
import pandas as pd

from curvedesk.data.calendar import DAY, DAY_MINUTES
from curvedesk.data.clearing import clear
from curvedesk.data.curves import Curves
from curvedesk.data.market import Market
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import auctions
from curvedesk.desk.zones import provenance, splitting

CAUSES = ("from_supply", "from_demand", "from_regrouping")


def price_change_by_side(
    before: Curves, after: Curves, market: Market, market_after: Market | None = None
) -> tuple[float, float]:
    """How much of the price change between two exact books came from supply, and from demand.

    Each side is swapped in alone. Its effect depends on whether the other has moved yet, so both
    orders are averaged (the Shapley value), and the two parts add up to the change.

    Args:
        market_after: the market on the later day, if its floor or cap had changed by then.
    """
    prices = np.union1d(before.prices, after.prices)
    supply = [book.supply_at(prices) for book in (before, after)]
    demand = [book.demand_at(prices) for book in (before, after)]
    later = market_after or market
    price = np.array(
        [[clear(Curves.from_steps(prices, s, d), later).price for d in demand] for s in supply]
    )
    if later != market:
        price[0, 0] = clear(before, market).price
    return float((price[1] - price[0]).mean()), float((price[:, 1] - price[:, 0]).mean())


def moves(snapshot: Snapshot, day: date) -> pd.DataFrame:
    """The columns of `Review.table` that need no forecast."""
    cleared = auctions.cleared(snapshot, day, day)
    table = cleared.set_index("period").drop(columns="date")
    table["minute"] = snapshot.minutes(day)[table.index - 1]
    table["rebuilt"] = provenance.is_rebuilt(snapshot, cleared)
    table["earlier_rebuilt"] = table["regrouped"] = False
    table[["change", *CAUSES]] = np.nan
    if (before := max(snapshot.days_until(day - DAY), default=None)) is None:
        return table
    matched = np.array([auctions.period_at(snapshot, before, minute) for minute in table["minute"]])
    earlier = auctions.cleared(snapshot, before, before).set_index("period")["price"]
    # Where that day had no auction at this time, its nearest one is no fair comparison.
    since_start = table["minute"] - snapshot.minutes(before)[matched - 1]
    is_same_time = since_start.between(0, DAY_MINUTES // snapshot.resolution(before) - 1)
    table["change"] = (table["price"] - earlier[matched].to_numpy()).where(is_same_time)
    if not snapshot.has_books:
        return table
    table["earlier_rebuilt"] = auctions.rebuilt_at(snapshot, before, table["minute"])
    markets = snapshot.market.on(before), snapshot.market.on(day)
    for period, earlier_period in pd.Series(matched, table.index)[table["change"].notna()].items():
        both = (before, earlier_period), (day, period)
        first, second = (snapshot.book(*auction) for auction in both)
        sides = price_change_by_side(first, second, *markets)
        # One group's supply against another's demand is no book that anyone could have faced.
        is_regrouped = len({splitting.shares_book_with(snapshot, *auction) for auction in both}) > 1
        table.loc[period, "regrouped"] = is_regrouped
        table.loc[period, list(CAUSES)] = (0, 0, sum(sides)) if is_regrouped else (*sides, 0)
    return table
