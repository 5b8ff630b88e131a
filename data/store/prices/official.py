"""A table of official prices as a run of auctions, for a market or a zone that lacks their bids."""

import hashlib
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from curvedesk.data.arrays import Days, runs
from curvedesk.data.calendar import RESOLUTIONS
from curvedesk.data.store.contents import Contents, Day

AUCTION_COLUMNS = ["date", "period", "price", "quantity"]


@dataclass(frozen=True)
class OfficialPrices:
    """Days with an official price.

    Attributes:
        auctions: `AUCTION_COLUMNS`, in time order. The quantity is unknown, and so NaN.
    """

    days: dict[date, Day]
    auctions: pd.DataFrame

    @classmethod
    def of(cls, stored: Contents, zone: str | None, but: set[date]) -> Self:
        """Those of the whole market or of a zone, on all days `but` some."""
        rows = stored.table("prices" if zone is None else "zone_prices")
        rows = rows if zone is None else rows[rows["zone"] == zone]
        rows = rows[~np.isin(_days(rows), np.array(sorted(but), dtype="datetime64[D]"))]
        rows = rows.sort_values(["date", "period"], ignore_index=True)
        period, price = rows["period"].to_numpy(dtype=int), rows["price"].to_numpy()
        by_day = runs(_days(rows))
        if zone is None:
            sizes = _resolutions([int(period[own].max()) for _, own in by_day])
        else:
            sizes = rows["resolution"].to_numpy()[[own.start for _, own in by_day]].tolist()
        days = {}
        for (day, own), size in zip(by_day, sizes, strict=True):
            content = f"{day} {size}".encode() + period[own].tobytes() + price[own].tobytes()
            digest = hashlib.sha256(content).hexdigest()
            days[day.item()] = Day.of(digest, size, set(period[own].tolist()))
        return cls(days, rows.assign(period=period, quantity=np.nan)[AUCTION_COLUMNS])


def priced_zones(stored: Contents) -> list[str]:
    """The zones that have official prices."""
    if not stored.table_version("zone_prices"):
        return []
    return sorted(stored.table("zone_prices")["zone"].unique())


def _days(rows: pd.DataFrame) -> Days:
    return rows["date"].to_numpy().astype("datetime64[D]")


def _resolutions(last_periods: list[int]) -> list[int]:
    """Each day's slots, told from its last period: the whole market's table does not hold them.

    A day that is cut short looks coarser than it is. So a day counts as coarser than the one before
    it only if it is complete at that resolution, and the next day is no finer.
    """
    # A clock change adds or takes an hour.
    own = [
        next((size for size in RESOLUTIONS if last <= size + size // 24), RESOLUTIONS[-1])
        for last in last_periods
    ]
    sizes = own[:1]
    for last, size, following in zip(last_periods[1:], own[1:], [*own[2:], None], strict=False):
        has_changed = size > sizes[-1] or (last >= size - size // 24 and following == size)
        sizes.append(size if has_changed else sizes[-1])
    return sizes
