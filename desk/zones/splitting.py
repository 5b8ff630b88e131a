"""How a market split into price groups on a past day."""

from datetime import date

import numpy as np
import pandas as pd

from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.store.zones.zoning import Zoning
from curvedesk.data.zones.names import label_of
from curvedesk.desk import auctions, workspace
from curvedesk.desk.zones import provenance
from curvedesk.models.numerics.scores import DECIMALS


def price_groups(snapshot: Snapshot, day: date) -> pd.DataFrame | None:
    """One row for each zone and period with a price; None if no zone has one on that day.

    The columns are zone, period, minute, price, rebuilt, and the label of its `group`. A group
    is the exchange's own where books come by group, and otherwise the zones with one price.
    """
    zoning = snapshot.with_books.zoning if snapshot.zones_with_books else None
    zones = {name: zone for name in snapshot.zones if day in (zone := snapshot.in_zone(name))}
    if not zones:
        return None

    def find() -> pd.DataFrame:
        table = pd.concat([_cleared(zone, day) for zone in zones.values()], ignore_index=True)
        return table.assign(group=_groups(zoning, day, table))

    key = ("price groups", day, [(zone.market, zone.digest(day)) for zone in zones.values()])
    return workspace.cache().remember(key, find)


def shares_book_with(snapshot: Snapshot, day: date, period: int) -> frozenset[str]:
    """The zones whose bids make up a zone's book of a price group; empty for any other book."""
    zoning, zone = snapshot.zoning, snapshot.market.zone
    if zoning is None or zone is None:
        return frozenset()
    rows = zoning.rows(day, day)
    row = int(rows[zoning.periods[rows] == period][0])
    return frozenset(zoning.group(row, zone) if zoning.grouped[row] else ())


def _cleared(zone: Snapshot, day: date) -> pd.DataFrame:
    table = provenance.marked(zone, auctions.cleared(zone, day, day))
    table = table.assign(zone=zone.market.zone, minute=zone.minutes(day)[table["period"] - 1])
    return table[["zone", "period", "minute", "price", "rebuilt"]]


def _groups(zoning: Zoning | None, day: date, table: pd.DataFrame) -> list[str]:
    row_of = {int(zoning.periods[row]): row for row in zoning.rows(day, day)} if zoning else {}
    zones, periods = table["zone"].to_numpy(), table["period"].to_numpy()
    prices, labels = np.round(table["price"].to_numpy(), DECIMALS), []
    for zone, period, price in zip(zones, periods, prices, strict=True):
        if zoning and zoning.grouped[row_of[period]]:
            labels.append(label_of(zoning.group(row_of[period], zone)))
        else:  # A book that does not cross has no price to share.
            labels.append(label_of(zones[(periods == period) & (prices == price)]) or zone)
    return labels
