"""Which zones each stored book is for, where an exchange numbers its groups."""

import numpy as np
import pandas as pd

from curvedesk.data.books import auction_keys
from curvedesk.data.store.contents import Contents
from curvedesk.data.zones.names import WHOLE_MARKET, is_numbered


def named_books(stored: Contents) -> pd.DataFrame:
    """The index in time order, with a column `zones`: the group that each label stands for.

    An auction is left out until all its groups are named. One that did not split gets a row
    labelled `WHOLE_MARKET`, if the market has a book for it.
    """
    index, splits = stored.table("zone_books"), stored.table("splits")
    numbers = [label for label in index["label"].unique() if is_numbered(label)]
    if splits.empty and not numbers:
        return _in_time_order(index.assign(zones=index["label"]))
    books = index.merge(splits, on=["date", "period", "label"], how="left")
    books["zones"] = books["zones"].where(books["label"].isin(numbers), books["label"])
    keys = auction_keys(books)
    books = books[~np.isin(keys, keys[books["zones"].isna()])]

    whole = splits[(splits["label"] == WHOLE_MARKET) & ~np.isin(auction_keys(splits), keys)]
    days = stored.published.days
    sizes = [
        days[day].resolution if day in days and period in days[day].periods else 0
        for day, period in zip(whole["date"].dt.date, whole["period"], strict=True)
    ]
    whole = whole.assign(
        resolution=np.array(sizes, dtype=int), scope="groups", depth=0.0, digest=np.uint64(0)
    )
    return _in_time_order(pd.concat([books, whole[whole["resolution"] > 0]]))


def _in_time_order(books: pd.DataFrame) -> pd.DataFrame:
    return books.sort_values(["date", "period"], kind="stable", ignore_index=True)
