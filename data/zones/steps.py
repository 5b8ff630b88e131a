"""One auction's bids as steps, which can be added up and taken apart."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.data.curves import QUANTITY_DECIMALS


class Steps(NamedTuple):
    """The quantities to sell and to buy at exactly each of some rising prices."""

    price: Floats
    sell: Floats
    buy: Floats

    def excess(self) -> Floats:
        """(..., prices + 1) supply less demand below the first price, then just above each."""
        below = -self.buy.sum(axis=-1, keepdims=True)
        return np.concatenate([below, self.sell + self.buy], axis=-1).cumsum(axis=-1)

    def depth(self) -> float:
        """The quantity bid with a limit, so without the bids at either end of the book."""
        return float(self.sell[1:].sum() + self.buy[:-1].sum())

    def tidy(self) -> "Steps":
        """Rounded, and without the prices that have no bid."""
        sell, buy = self.sell.round(QUANTITY_DECIMALS), self.buy.round(QUANTITY_DECIMALS)
        kept = (sell > 0) | (buy > 0)
        return Steps(self.price[kept], sell[kept], buy[kept])


NO_STEPS = Steps(np.empty(0), np.empty(0), np.empty(0))


def aligned(books: Sequence[Steps]) -> Steps:
    """Several books on all of their prices; `sell` and `buy` are (books, prices)."""
    price = np.unique(np.concatenate([book.price for book in books]))
    sell, buy = np.zeros((2, len(books), len(price)))
    for row, book in enumerate(books):
        at = np.searchsorted(price, book.price)
        sell[row, at], buy[row, at] = book.sell, book.buy
    return Steps(price, sell, buy)


def added(books: Sequence[Steps]) -> Steps:
    """All the bids of several books in one."""
    price, sell, buy = aligned(books)
    return Steps(price, sell.sum(axis=0), buy.sum(axis=0))


def price_ends(books: Sequence[Steps], bounds: tuple[float, float]) -> tuple[float, float]:
    """Where a bid that takes any price stands: at the floor or cap, or the books' own ends."""
    prices = [end for book in books for end in (*book.price[:1], *book.price[-1:])]
    prices += [bound for bound in bounds if np.isfinite(bound)]
    return min(prices), max(prices)


def with_net_export(book: Steps, quantity: float, ends: tuple[float, float]) -> Steps:
    """With an export as a buy at the highest price, or an import as a sell at the lowest."""
    if not quantity:
        return book
    price = ends[1] if quantity > 0 else ends[0]
    at, steps = int(book.price.searchsorted(price)), np.array(book)
    if at == len(book.price) or book.price[at] != price:
        steps = np.concatenate([steps[:, :at], [[price], [0], [0]], steps[:, at:]], axis=1)
    steps[1:, at] += max(-quantity, 0), max(quantity, 0)
    return Steps(*steps)
