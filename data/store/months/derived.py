"""A month's books, their clearing, and their curves on a grid. Each is worked out once."""

from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter

import numpy as np

from curvedesk.data.arrays import Floats, Ints, read_only
from curvedesk.data.books import Books, auction_key
from curvedesk.data.market import Market
from curvedesk.data.runtime.held import Held
from curvedesk.data.runtime.memo import remember
from curvedesk.data.store.contents import Month

Columns = dict[str, np.ndarray]

# A month of JEPX takes 15 MB as books, about 3 MB as samples and 0.13 MB as a summary. So there is
# room for a year's window in a zone and in its market.
_BOOKS, _SAMPLES, _SUMMARIES = Held(420, at_least=1), Held(120), Held(160)


def books_of(month: Month) -> Books:
    """The month's exact books."""
    return _BOOKS.get(month, lambda: Books.from_steps(month.steps()), attrgetter("nbytes"))


def summary_of(month: Month, market: Market) -> Columns:
    """The columns of `Books.clearing`, and each auction's `key`."""

    def clear() -> Columns:
        if month.pieces:
            return _gathered(month.pieces(), replace(market, zone=None))
        columns = books_of(month).clearing(market)
        return columns | {"key": auction_key(columns["date"], columns["period"])}

    recall = partial(remember, ("summary", month.key, market), clear)
    return _SUMMARIES.get((month, market), recall, lambda c: sum(v.nbytes for v in c.values()))


def _gathered(pieces: list[tuple[Month, Ints]], market: Market) -> Columns:
    """Some auctions' rows from each of these months' summaries, in time order."""
    parts = []
    for month, keys in pieces:
        columns = summary_of(month, market)
        rows = np.searchsorted(columns["key"], keys)
        parts.append({name: values[rows] for name, values in columns.items()})
    order = np.argsort(np.concatenate([part["key"] for part in parts]))
    return {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}


def sample_of(month: Month, grid: Floats) -> tuple[Ints, Floats]:
    """Each auction's key, and its supply and demand (2, grid, auctions) as float32."""
    return remember(("sample", month.key, grid.tobytes()), partial(_sample, month, grid))


@dataclass(frozen=True)
class _Sampled:
    """A month's auctions, and by price their supply and demand (2, auctions) there."""

    keys: Ints
    by_price: dict[float, Floats]


def _sample(month: Month, grid: Floats) -> tuple[Ints, Floats]:
    """Grids are made of round prices, so each shares most of its points with the ones before."""
    try:
        known: _Sampled = _SAMPLES[month]
    except KeyError:
        books = books_of(month)
        known = _Sampled(read_only(auction_key(books.date, books.period)), {})
    prices = grid.tolist()
    if new := [price for price in prices if price not in known.by_price]:
        values = np.array(books_of(month).sample(np.array(new)), dtype=np.float32)
        by_price = dict(zip(new, np.moveaxis(values, -1, 0).copy(), strict=True))
        known = _Sampled(known.keys, known.by_price | by_price)
        _SAMPLES.put(month, known, len(known.by_price) * values[..., 0].nbytes)
    return known.keys, np.stack([known.by_price[price] for price in prices], axis=1)
