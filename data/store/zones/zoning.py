"""For every auction and zone, where its book comes from. The index tells, without the bids."""

from datetime import date
from enum import IntEnum
from functools import cached_property

import numpy as np
import pandas as pd

from curvedesk.data.arrays import Bools, Floats, Ints, runs
from curvedesk.data.books import auction_key, auction_keys, key_parts
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.store.contents import Contents
from curvedesk.data.store.tables import TableKind
from curvedesk.data.store.zones.month import MonthOfBooks
from curvedesk.data.store.zones.naming import named_books
from curvedesk.data.zones import rebuilding
from curvedesk.data.zones.names import WHOLE_MARKET, members

NO_BOOK = -1


class Source(IntEnum):
    """Where a zone's book for one auction comes from."""

    MISSING = 0
    GROUP = 1
    """The published book of its price group."""
    REBUILT = 2
    """What the groups leave of the whole market's book, anchored to its official price."""
    COUPLED = 3
    """Its own bids, and what the lines can carry."""
    ALONE = 4
    """Its own bids only, since the market has no transfer limits."""


class Zoning:
    """A market's books by zone. Arrays have a row for each auction that has any.

    Attributes:
        zones: the columns of the arrays.
        books: one row a stored book in use, in time order. `label` is what it is stored under,
            `zones` the label that this stands for, and `row` its auction's.
        keys, days, periods, resolution: (auctions,).
        grouped: (auctions,) whether its books are those of price groups, or else zones' own bids.
        published: (auctions,) whether the whole market has an imported book too.
        book: (auctions, zones) the zone's row in `books`, or `NO_BOOK`.
        official: (auctions, zones) official prices; NaN where there is none.
        limits: the rows of that table that apply, each with its auction's `row`.
        exchanges, blocks: the same.
    """

    def __init__(self, stored: Contents) -> None:
        self.stored = stored
        books = named_books(stored)
        self.keys, first, row = np.unique(
            auction_keys(books), return_index=True, return_inverse=True
        )
        self.books = books.assign(row=row)
        self._labels, self._groups = books["label"].tolist(), books["zones"].tolist()
        self.days, self.periods = key_parts(self.keys)
        self.resolution: Ints = books["resolution"].to_numpy()[first]
        self.published = self._is_published()
        self.limits, self.exchanges = self._applying("limits"), self._applying("exchanges")
        self.blocks = self._applying("blocks")
        self.grouped = self._is_grouped()

        labels = sorted(books["zones"].unique(), key=lambda label: (-len(members(label)), label))
        self.zones = list(dict.fromkeys(zone for label in labels for zone in members(label)))
        prices = self._applying("zone_prices", finer_too=False)
        self._place_books()
        if unlabelled := sorted(set(prices["zone"].unique()) - set(self.zones)):
            self.zones += unlabelled if self._has_unlabelled_bids() else []
            self._place_books()
        self.official = self._by_zone(prices, "price", np.nan)

    @cached_property
    def source(self) -> Ints:
        """(auctions, zones) each a `Source`."""
        has_book, grouped = self.book != NO_BOOK, self.grouped[:, None]
        can_rebuild = self.published[:, None] & ~np.isnan(self.official)
        own: Ints = np.where(has_book, Source.ALONE, Source.MISSING)
        if self.stored.table_version("limits"):
            is_coupled = self._has_all_limits()[:, None] & (has_book | self.on_line)
            own = np.where(is_coupled, Source.COUPLED, Source.MISSING)
        by_group = np.select(
            [has_book, can_rebuild], [Source.GROUP, Source.REBUILT], Source.MISSING
        )
        return np.where(grouped, by_group, own)

    @cached_property
    def zones_with_books(self) -> list[str]:
        """The zones that have a book in some auction."""
        return self.zones_where(self.source != Source.MISSING)

    @cached_property
    def lone(self) -> Bools:
        """(auctions, zones) in an auction of price groups, the zones that are in none."""
        known = self._in_month((self.book != NO_BOOK) | ~np.isnan(self.official))
        return np.asarray(self.grouped[:, None] & (self.book == NO_BOOK) & known)

    @cached_property
    def without_bids(self) -> Bools:
        """(auctions, zones) in an auction of zones' own bids, the zones that have none."""
        known = self._in_month(self.book != NO_BOOK) | self.on_line
        return np.asarray(~self.grouped[:, None] & (self.book == NO_BOOK) & known)

    @cached_property
    def summed(self) -> Bools:
        """(auctions,) where the market's book is the sum of the zones', for want of its own."""
        published = self.stored.published.days
        sizes = [published[day].resolution if day in published else 0 for day in self.days.tolist()]
        fits_day = (np.array(sizes) == 0) | (sizes == self.resolution)
        return np.asarray(~self.published & fits_day & ~self.lone.any(axis=1))

    @cached_property
    def sizes(self) -> Floats:
        """(auctions, zones) each zone's depth, as far as the days up to each auction show it."""
        books = self.books[self.grouped[self.books["row"]] & (self.books["label"] != WHOLE_MARKET)]
        days, day = np.unique(self.days, return_inverse=True)
        holds = self.book[books["row"]] == books.index.to_numpy()[:, None]
        sizes = rebuilding.zone_sizes(
            day[books["row"]], holds, books["depth"].to_numpy(), len(days)
        )
        return sizes[day]

    @cached_property
    def shares(self) -> Floats:
        """(auctions, zones) each lone zone's share of the bids that the groups leave."""
        lone_sizes = np.where(self.lone, self.sizes, 0)
        return np.asarray(lone_sizes / lone_sizes.sum(axis=1, keepdims=True).clip(min=1e-300))

    @cached_property
    def on_line(self) -> Bools:
        """(auctions, zones) whether a line with a limit ends there."""
        ends = [
            self.limits.assign(zone=self.limits[end], line=True) for end in ("from_zone", "to_zone")
        ]
        return self._by_zone(pd.concat(ends), "line", False)

    @cached_property
    def fingerprints(self) -> Ints:
        """(auctions,) a hash of all that each one's books are made from, but the whole market's."""
        prices = np.where(self.lone, np.nan_to_num(self.official, nan=np.inf), np.nan)
        lone = pd.DataFrame(prices, columns=self.zones).rename_axis("row").reset_index()
        tables = (self.books, self.limits, self.exchanges, self.blocks, lone.melt("row").dropna())
        sums = np.zeros(len(self.keys), dtype=np.uint64)
        for table in filter(len, tables):
            hashes = pd.util.hash_pandas_object(table.drop(columns="row"), index=False)
            np.add.at(sums, table["row"].to_numpy(), hashes.to_numpy())
        return sums

    def source_of(self, zone: str) -> Ints:
        """(auctions,) one zone's column of `source`."""
        return self.source[:, self.zones.index(zone)]

    def label(self, row: int, zone: str) -> str | None:
        """What a zone's book in one auction is stored under, if it has one."""
        book = self.book[row, self.zones.index(zone)]
        return None if book == NO_BOOK else str(self._labels[book])

    def labels(self, row: int) -> list[str]:
        """What each of an auction's books is stored under."""
        return [self._labels[book] for book in sorted({*self.book[row].tolist()} - {NO_BOOK})]

    def group(self, row: int, zone: str) -> list[str]:
        """A zone's price group in one auction; itself alone, if no stored book says more."""
        book = self.book[row, self.zones.index(zone)]
        return [zone] if book == NO_BOOK else members(self._groups[book])

    def zones_where(self, found: Bools) -> list[str]:
        """The zones for which something (auctions, zones) is so in any auction."""
        return [self.zones[column] for column in np.flatnonzero(found.any(axis=0))]

    def rows(self, first: date, last: date) -> Ints:
        """The auctions between two days."""
        return np.flatnonzero(
            (self.days >= np.datetime64(first)) & (self.days <= np.datetime64(last))
        )

    def _in_month(self, found: Bools) -> Bools:
        """Whether it is so in any auction of the same month: zones come and go over the years."""
        by_month = pd.DataFrame(found).groupby(self.days.astype("datetime64[M]"))
        return np.asarray(by_month.transform("any"), dtype=bool)

    def _place_books(self) -> None:
        self.book = np.full((len(self.keys), len(self.zones)), NO_BOOK)
        for label, books in self.books.groupby("zones")["row"]:
            columns = [self.zones.index(zone) for zone in members(str(label))]
            self.book[np.ix_(books.to_numpy(), columns)] = books.index.to_numpy()[:, None]

    def _by_zone(self, rows: pd.DataFrame, column: str, blank: float) -> np.ndarray:
        """(auctions, zones) a column of rows that `_applying` gave."""
        values = np.full((len(self.keys), len(self.zones)), blank)
        zone = pd.Index(self.zones).get_indexer(rows["zone"])
        known = zone >= 0
        values[rows["row"].to_numpy()[known], zone[known]] = rows[column].to_numpy()[known]
        return values

    def _applying(self, kind: TableKind, *, finer_too: bool = True) -> pd.DataFrame:
        """A table's rows for each auction. An hour's limit also holds in each of its quarters."""
        table = self.stored.table(kind)
        table["key"] = auction_keys(table)
        if table.empty:
            return table.assign(row=table["key"])
        found = []
        for resolution in sorted(table["resolution"].unique().tolist()):
            fits = self.resolution >= resolution if finer_too else self.resolution == resolution
            rows, own = np.flatnonzero(fits), table[table["resolution"] == resolution]
            period = (self.periods[rows] - 1) * resolution // self.resolution[rows] + 1
            if resolution == 1:  # A day's value holds all day, however long the day is.
                period = np.ones_like(period)
            wanted = pd.DataFrame({"row": rows, "key": auction_key(self.days[rows], period)})
            found.append(wanted.merge(own, on="key"))
        return pd.concat(found).sort_values("row", kind="stable", ignore_index=True)

    def _is_published(self) -> Bools:
        days, found = self.stored.published.days, np.zeros(len(self.keys), dtype=bool)
        for stamp, rows in runs(self.days):
            if facts := days.get(stamp.item()):
                periods, sizes = self.periods[rows].tolist(), self.resolution[rows].tolist()
                found[rows] = list(map(facts.has, periods, sizes))
        return found

    def _is_grouped(self) -> Bools:
        """Books under single names are price groups if others are, unless there are limits."""
        scope = self.books["scope"]
        is_grouped = scope == "groups"
        if is_grouped.any() and not self.stored.table_version("limits"):
            is_grouped |= scope == "unsaid"
        return np.bincount(self.books["row"], is_grouped, len(self.keys)) > 0

    def _has_all_limits(self) -> Bools:
        """(auctions,) whether it has a limit for every line that its day has one for."""
        lines = self.stored.table("limits").drop_duplicates(["date", "from_zone", "to_zone"])
        wanted = lines.groupby("date").size().reindex(self.days.astype("datetime64[ms]"))
        return np.asarray(
            np.bincount(self.limits["row"], minlength=len(self.keys)) == wanted.to_numpy()
        )

    def _has_unlabelled_bids(self) -> bool:
        """Whether the zones that have prices but are in no label belong to the market.

        They do if they are always alone, but not if they are its neighbours. The two differ in
        whether any bids are left when every labelled zone's are taken out.
        """
        rows = np.flatnonzero(self.grouped & self.published)
        covered = rows[(self.book[rows] != NO_BOOK).all(axis=1)]
        if not len(covered):
            return bool(len(rows))
        row = covered[0]
        books = MonthOfBooks(self.stored, str(self.days[row])[:7])
        return books.remainder(self.keys[row], self.labels(row)).tidy().depth() > 0


def no_such_zone(market: str, name: str, zoning: Zoning | None, zones: list[str]) -> CurvedeskError:
    """The error for a zone that has no books: it says which have, or what is lacking."""
    if zoning is None and zones:
        return CurvedeskError(f"{market} has no zone {name!r}. It has: {', '.join(zones)}.")
    if zoning is None:
        return CurvedeskError(
            f"{market} has no zones, so there is no zone {name!r}. "
            "Leave the zone out, or import bids or prices by zone."
        )
    if not zoning.zones:
        return CurvedeskError(
            f"{market}'s split areas have only numbers so far, so there is no zone {name!r}. "
            "Import the files that name them."
        )
    if name.strip().casefold() in map(str.casefold, zoning.zones):
        lack = "the transfer limits"
        if zoning.grouped.any():
            lack = "its official prices and the whole market's bids"
        return CurvedeskError(f"{market} has no book for {name}. Import {lack} for the same days.")
    return CurvedeskError(f"{market} has no zone {name!r}. It has: {', '.join(zoning.zones)}.")
