"""Many auctions' exact books in flat arrays, so that a month is cleared or sampled at once."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa

from curvedesk.data.arrays import Bools, Days, Floats, Ints, bisect_runs
from curvedesk.data.clearing import settle
from curvedesk.data.curves import QUANTITY_DECIMALS, Curves
from curvedesk.data.market import Market

# More than any day has periods.
KEYS_A_DAY = 128
# Up to this many prices are found sooner in all books at once than in one book after another.
FEW_PRICES = 24
CLEARING_COLUMNS = [
    *("date", "period", "price", "quantity", "low", "high"),
    *("sell_steps", "buy_steps", "min_bid", "max_bid"),
]
STEP_SCHEMA = pa.schema(
    [
        ("date", pa.date32()),
        ("period", pa.int16()),
        ("price", pa.float64()),
        ("sell", pa.float64()),
        ("buy", pa.float64()),
    ]
)


def to_steps(date: Days, period: Ints, price: Floats, sell: Floats, buy: Floats) -> pa.Table:
    """Bids in any order as steps: one sorted row for each auction and price that has any."""
    auction = auction_key(date, period)
    sell, buy = np.round(sell, QUANTITY_DECIMALS), np.round(buy, QUANTITY_DECIMALS)
    rows = np.flatnonzero((sell > 0) | (buy > 0))
    later, dearer = np.diff(auction[rows]), np.diff(price[rows])
    if ((later < 0) | ((later == 0) & (dearer < 0))).any():
        rows = rows[np.lexsort((price[rows], auction[rows]))]
        later, dearer = np.diff(auction[rows]), np.diff(price[rows])
    if not len(rows):
        return STEP_SCHEMA.empty_table()
    starts = np.flatnonzero(np.concatenate([[True], (later != 0) | (dearer != 0)]))
    first = rows[starts]
    sums = [np.add.reduceat(side[rows], starts).round(QUANTITY_DECIMALS) for side in (sell, buy)]
    # Adding zero turns -0.0 into 0.0, so that equal books are equal byte for byte.
    columns = [date[first].astype("datetime64[D]"), period[first], price[first] + 0.0]
    return pa.table([*columns, *(total + 0.0 for total in sums)], schema=STEP_SCHEMA)


def auction_key(date: Days, period: Ints) -> Ints:
    """One integer for each auction, rising with time."""
    return date.astype("datetime64[D]").astype(np.int64) * KEYS_A_DAY + period


def auction_keys(table: pd.DataFrame) -> Ints:
    """`auction_key` of each row of a table with a date and a period."""
    return auction_key(table["date"].to_numpy(), table["period"].to_numpy())


def key_parts(key: Ints) -> tuple[Days, Ints]:
    """The inverse of `auction_key`."""
    return (key // KEYS_A_DAY).astype("datetime64[D]"), key % KEYS_A_DAY


def step_columns(steps: pa.Table) -> tuple[Days, Ints, Floats, Floats, Floats]:
    """The date, period, price, sell and buy arrays of a table of steps."""
    date, period, price, sell, buy = (column.to_numpy() for column in steps.columns)
    return date, period, price, sell, buy


def auctions_in(steps: pa.Table) -> tuple[Days, Ints, Ints]:
    """A sorted table's auctions: their dates and periods, and the rows (auctions + 1,) between."""
    day, period = steps["date"].cast(pa.int32()).to_numpy(), steps["period"].to_numpy()
    is_first = np.ones(len(day), dtype=bool)
    is_first[1:] = (day[1:] != day[:-1]) | (period[1:] != period[:-1])
    starts = np.flatnonzero(is_first)
    dates = day[starts].astype("datetime64[D]")
    return dates, period[starts].astype(int), np.append(starts, len(day))


@dataclass(frozen=True)
class Books:
    """Auctions in time order. Auction `a` owns the steps `edges[a]` up to `edges[a + 1]`.

    Attributes:
        date, period: (auctions,).
        price: (steps,), rising within an auction.
        supply, demand: (steps,) cumulative quantities at that price.
    """

    date: Days
    period: Ints
    edges: Ints
    price: Floats
    supply: Floats
    demand: Floats

    @classmethod
    def from_steps(cls, steps: pa.Table) -> Self:
        """Books from a table made by `to_steps`."""
        date, period, edges = auctions_in(steps)
        price, sell, buy = (column.to_numpy() for column in steps.columns[2:])
        supply, demand = np.empty((2, len(price)))
        # One running sum for each auction: a shared one would let a book's rounding depend on
        # the books before it.
        for start, end in pairwise(edges.tolist()):
            np.add.accumulate(sell[start:end], out=supply[start:end])
            np.add.accumulate(buy[start:end][::-1], out=demand[start:end][::-1])
        return cls(date, period, edges, price, supply, demand)

    @property
    def nbytes(self) -> int:
        """The memory that the steps take."""
        return self.price.nbytes + self.supply.nbytes + self.demand.nbytes

    def __len__(self) -> int:
        return len(self.date)

    def curves(self, auction: int) -> Curves:
        """One auction's exact steps."""
        steps = slice(self.edges[auction], self.edges[auction + 1])
        return Curves.from_steps(self.price[steps], self.supply[steps], self.demand[steps])

    def sample(self, grid: Floats) -> tuple[Floats, Floats]:
        """Exact supply and demand (auctions, grid) at a `grid`, or at prices (auctions, 1)."""
        first, end = self.edges[:-1, None], self.edges[1:, None]
        if len(self) and grid.shape[-1] > FEW_PRICES:
            books = (self.price[a:b] for a, b in pairwise(self.edges.tolist()))
            sold = first + np.array([book.searchsorted(grid, "right") for book in books]) - 1
        else:
            sold = bisect_runs(first, end, lambda step: self.price.take(step) <= grid) - 1
        bought = sold + 1 - ((sold >= first) & (self.price.take(sold) == grid))
        return (
            np.where(sold >= first, self.supply.take(sold), 0),
            np.where(bought < end, self.demand.take(bought, mode="clip"), 0),
        )

    def clearing(self, market: Market) -> dict[str, np.ndarray]:
        """Each auction's clearing, as columns (auctions,).

        They are date, period, price and quantity; low and high, the ends of the interval of
        balancing prices; sell_steps and buy_steps, the prices with a bid on that side; and
        min_bid and max_bid.
        """
        starts, ends = self.edges[:-1], self.edges[1:]
        lasts = ends - 1

        def is_short(step: Ints) -> Bools:
            above = np.where(step < lasts, self.demand.take(step + 1, mode="clip"), 0)
            return np.round(self.supply[step] - above, QUANTITY_DECIMALS) < 0

        def is_covered(step: Ints) -> Bools:
            below = np.where(step > starts, self.supply[step - 1], 0)
            return np.round(below - self.demand[step], QUANTITY_DECIMALS) <= 0

        low = self.price[bisect_runs(starts, ends, is_short)]
        high = self.price[bisect_runs(starts, ends, is_covered) - 1]
        low = np.where(self.demand[starts] > 0, low, -np.inf)
        high = np.where(self.supply[lasts] > 0, high, np.inf)
        price = settle(low, high, market, self.date)
        return {
            "date": self.date,
            "period": self.period,
            "price": price,
            "quantity": np.minimum(*self.sample(price[:, None]))[:, 0].round(QUANTITY_DECIMALS),
            "low": low,
            "high": high,
            "sell_steps": self._changes(self.supply) + (self.supply[starts] > 0),
            "buy_steps": self._changes(self.demand) + (self.demand[lasts] > 0),
            "min_bid": self.price[starts],
            "max_bid": self.price[lasts],
        }

    def summary(self, market: Market) -> pd.DataFrame:
        """`clearing`, as a table."""
        return pd.DataFrame(self.clearing(market))

    def _changes(self, side: Floats) -> Ints:
        """(auctions,) how often a cumulative quantity changes from one step to the next."""
        changes = np.append(False, side[1:] != side[:-1])
        changes[self.edges[:-1]] = False
        return np.add.reduceat(changes, self.edges[:-1], dtype=np.int32).astype(int)
