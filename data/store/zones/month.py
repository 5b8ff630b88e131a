"""A month of stored books, one auction at a time."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import pyarrow as pa

from curvedesk.data.books import auction_key, auctions_in
from curvedesk.data.runtime.held import Held
from curvedesk.data.store.contents import Contents, Month
from curvedesk.data.store.parts import read_part
from curvedesk.data.zones import rebuilding
from curvedesk.data.zones.names import WHOLE_MARKET
from curvedesk.data.zones.steps import Steps

# The zones of a market share these, and a new day needs the latest month of every zone.
_PARTS = Held(80)


def by_auction(steps: pa.Table) -> dict[int, Steps]:
    """The books in a table made by `to_steps`, by their auctions' keys."""
    day, period, edges = auctions_in(steps)
    price, sell, buy = (column.to_numpy() for column in steps.columns[2:])
    rows = zip(auction_key(day, period).tolist(), pairwise(edges.tolist()), strict=True)
    return {key: Steps(price[a:b], sell[a:b], buy[a:b]) for key, (a, b) in rows}


def stored_month(stored: Contents, month: str, label: str) -> Month:
    """A month's books under one label, or under `WHOLE_MARKET` the market's own."""
    if label == WHOLE_MARKET:
        return stored.published.months[month]
    part = stored.zone_parts[month][label]
    return Month(stored.folder, part, partial(read_part, stored.folder / part))


class MonthOfBooks:
    """Each part is read when first needed, and kept."""

    def __init__(self, stored: Contents, month: str) -> None:
        self._stored, self._month = stored, month
        self._parts: dict[str, dict[int, Steps]] = {}

    def book(self, key: int, label: str) -> Steps:
        """The book stored under a label, or under `WHOLE_MARKET` the market's own."""
        if label not in self._parts:
            month = stored_month(self._stored, self._month, label)
            self._parts[label] = _PARTS.get(month, lambda: by_auction(month.steps()), _size)
        return self._parts[label][key]

    def remainder(self, key: int, labels: Sequence[str]) -> Steps:
        """What these groups leave of the whole market's book."""
        groups = [self.book(key, label) for label in labels]
        return rebuilding.remainder(self.book(key, WHOLE_MARKET), groups)


def _size(books: dict[int, Steps]) -> int:
    return sum(len(book) * book.price.nbytes for book in books.values())
