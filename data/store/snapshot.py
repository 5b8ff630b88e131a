"""Read one market, or one zone of it, as it stood when it was opened."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from curvedesk.data.arrays import Floats, Ints
from curvedesk.data.books import CLEARING_COLUMNS, KEYS_A_DAY, Books, auction_keys
from curvedesk.data.curves import Curves
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.screening.dates import latest_auction_day, misdated
from curvedesk.data.screening.suspect import accepted
from curvedesk.data.store.blocks import with_blocks
from curvedesk.data.store.contents import Contents, Day, Month, Shelf
from curvedesk.data.store.months.derived import Columns, books_of, sample_of, summary_of
from curvedesk.data.store.months.timetable import Timetable
from curvedesk.data.store.prices.official import AUCTION_COLUMNS, OfficialPrices, priced_zones
from curvedesk.data.store.tables import TableKind
from curvedesk.data.store.zones import tables as zone_tables
from curvedesk.data.store.zones.books import shelf_of
from curvedesk.data.store.zones.zoning import Source, Zoning, no_such_zone

EPOCH = date(1970, 1, 1)


class Snapshot(Timetable):
    """Settings, tables, and one book an auction. Parts are read on first use and then shared.

    A zone's snapshot looks like any market's, so nothing above it needs to know of zones. So does
    the one `without_books`, whose auctions have a price but no bids.

    Attributes:
        stored: what lies on disk, for the whole market.
        with_books: itself, or the snapshot that it is `without_books` of, which may have no days.
    """

    def __init__(
        self,
        stored: Contents,
        whole: "Snapshot | None" = None,
        zone: str | None = None,
        with_books: "Snapshot | None" = None,
    ) -> None:
        super().__init__(replace(stored.market, zone=zone))
        self.stored, self.folder = stored, stored.folder
        self.with_books: Snapshot = with_books or self
        self._whole = whole
        self._misdated: dict[date, set[date]] = {}
        self._zones: dict[str, Snapshot] = {}
        self._glances: dict[tuple[str, date, date, bool], Snapshot] = {}

    @property
    def whole(self) -> "Snapshot":
        """The whole market."""
        return self._whole.books_or_prices if self._whole else self

    @property
    def has_books(self) -> bool:
        """False if its auctions are known only by their results."""
        return self.with_books is self

    @cached_property
    def without_books(self) -> "Snapshot":
        """Every day's prices: as its books clear, and on other days the official ones."""
        if not self.has_books:
            return self
        return Snapshot(self.stored, self._whole, self.market.zone, self)

    @property
    def books_or_prices(self) -> "Snapshot":
        """The snapshot with books, unless there are only prices."""
        books = self.with_books
        return books if books.days or not books.without_books.days else books.without_books

    def covering(self, first: date | None, last: date | None) -> "Snapshot":
        """`without_books` if some of these days have a price, and lie before or after all books.

        An end that is left out lies among the books.
        """
        own = self.books_or_prices
        if not (own.has_books and own.days):
            return own
        first, last = first or own.first_day, last or own.last_day
        if own.first_day <= first and last <= own.last_day:
            return own
        days = (day for day in own.without_books.days if first <= day <= last)
        is_beyond = any(not own.first_day <= day <= own.last_day for day in days)
        return own.without_books if is_beyond else own

    def counterpart(self, other: "Snapshot") -> "Snapshot":
        """The same zone, with or without books, in another snapshot of the whole market."""
        zone = self.market.zone
        own = other.with_books if zone is None else other.in_zone(zone).with_books
        return own if self.has_books else own.without_books

    @cached_property
    def zoning(self) -> Zoning | None:
        """Where each zone's books come from; None without books by zone."""
        if not self.has_books:
            return None
        if self._whole:
            return self._whole.zoning
        # Until a market first splits, its zones have only the whole market's book.
        has_zones = self.stored.zone_parts or self.stored.table_version("splits")
        return Zoning(self.stored) if has_zones else None

    @property
    def zones_with_books(self) -> list[str]:
        """The market's zones that have a book in some auction."""
        zoning = self.with_books.zoning
        return zoning.zones_with_books if zoning else []

    @cached_property
    def zones(self) -> list[str]:
        """The zones with books; if there are none, those with official prices.

        Beside books by zone, a zone with only prices is a neighbour abroad.
        """
        return self.zones_with_books or priced_zones(self.stored)

    def in_zone(self, name: str) -> "Snapshot":
        """The market as a bidder in one zone faces it. Letter case does not matter."""
        zone = next((z for z in self.zones if z.casefold() == name.strip().casefold()), None)
        if zone is None:
            raise no_such_zone(self.market.name, name, self.with_books.zoning, self.zones)
        whole = self._whole or self.with_books
        return whole._zones.setdefault(zone, Snapshot(self.stored, whole, zone)).books_or_prices

    def glance_at(self, zone: str, first: date, last: date, *, rebuilt: bool = True) -> "Snapshot":
        """A zone with only some days' books, for their clearing. Stored books are not copied.

        Args:
            rebuilt: False leaves out the rebuilt books, which take longest to make.
        """
        assert self.zoning is not None
        asked = (zone, first, last, rebuilt)
        if asked not in self._glances:
            rows = self.zoning.rows(first, last)
            if not rebuilt:
                rows = rows[self.zoning.source_of(zone)[rows] != Source.REBUILT]
            glance = Snapshot(self.stored, self._whole or self, zone)
            glance._shelf = shelf_of(self.zoning, zone, rows)
            self._glances[asked] = glance
        return self._glances[asked]

    @cached_property
    def notes(self) -> dict[str, Any]:
        """Small JSON values kept with the market; do not change them."""
        zone = self.market.zone
        return self.stored.notes if zone is None else zone_tables.notes(self.stored, zone)

    @property
    def last_held_day(self) -> date:
        """The same, but passing over days whose year seems mistyped, unless that leaves none."""
        latest = latest_auction_day(self.market.timezone)
        if latest not in self._misdated:
            doubts = {doubt.day for doubt in misdated(self.days, latest) if doubt.is_left_out}
            vouched = accepted(self.stored.notes, "bids" if self.with_books.days else "prices")
            self._misdated[latest] = doubts - set(map(date.fromisoformat, vouched))
        wrong = self._misdated[latest]
        return next((day for day in reversed(self.days) if day not in wrong), self.last_day)

    @property
    def next_day(self) -> date:
        """The day that a trader with the latest books bids for."""
        return self.trading_day_after(self.last_held_day + timedelta(self.market.delay))

    def book(self, day: date, period: int) -> Curves:
        """One auction's exact steps."""
        if not self.has_books:
            raise CurvedeskError(
                f"{self.market.title} has only prices for {day}, and this needs its bids. "
                "Import that day's bids."
            )
        if period not in self.periods(day):
            what = f"period {period} of {day}" if day in self else str(day)
            raise CurvedeskError(
                f"{self.market.title} has no bids for {what}. "
                f"Its auctions run from {self.first_day} to {self.last_day}."
            )
        books = books_of(self._shelf.months[f"{day:%Y-%m}"])
        found = (books.date == np.datetime64(day)) & (books.period == period)
        return books.curves(int(found.argmax()))

    def books(self, first: date = date.min, last: date = date.max) -> Iterator[Books]:
        """The books of each whole month that touches the dates."""
        return map(books_of, self._months(first, last))

    def samples(self, first: date, last: date, grid: Floats) -> Iterator[tuple[Ints, Floats]]:
        """For those months, each auction's key and its supply and demand (2, grid, auctions)."""
        return (sample_of(month, grid) for month in self._months(first, last))

    def steps(self, first: date = date.min, last: date = date.max) -> Iterator[pa.Table]:
        """The steps of each whole month that touches the dates."""
        return (month.steps() for month in self._months(first, last))

    def auctions(self, first: date = date.min, last: date = date.max) -> pd.DataFrame:
        """One row an auction between the dates, with the columns of `Books.clearing`.

        Without books they are date, period, price and quantity, which is NaN where unknown.
        """
        names = CLEARING_COLUMNS if self.has_books else AUCTION_COLUMNS
        table = pd.DataFrame(dict(zip(names, self.results(first, last, names), strict=True)))
        return table if self.with_books.days else table.astype(self._official.auctions.dtypes)

    def results(self, first: date, last: date, names: Sequence[str]) -> list[np.ndarray]:
        """Some columns of `auctions` as arrays, among which may be each auction's `key`."""
        start, end = ((day - EPOCH).days * KEYS_A_DAY for day in (first, last))
        if self.has_books:
            # With no month in range, another month lends the empty result its columns.
            months = self._months(first, last) or self._months(self.last_day, self.last_day)
            parts = [summary_of(month, self.market) for month in months]
        else:
            parts = [self._official_columns]
        found = []
        for part in parts:
            rows = slice(*np.searchsorted(part["key"], [start, end + KEYS_A_DAY]))
            found.append([part[name][rows] for name in ("key", *names)])
        if not self.has_books and self.with_books.days:
            found.append(self.with_books.results(first, last, ["key", *names]))
        keys, *columns = map(np.concatenate, zip(*found, strict=True))
        if self.has_books:
            return columns
        order = np.argsort(keys, kind="stable")
        return [column[order] for column in columns]

    def table(self, kind: TableKind) -> pd.DataFrame:
        """A table, with the columns of `TABLE_KEYS` and `TABLE_VALUES`.

        A zone has its own official prices, and its own covariates beside the market's.
        """
        zone = self.market.zone
        return (
            self.stored.table(kind) if zone is None else zone_tables.table(self.stored, zone, kind)
        )

    def table_version(self, kind: TableKind) -> str:
        """A fingerprint of a whole table; empty if there is none."""
        kinds = (kind,) if self.market.zone is None else zone_tables.made_from(kind)
        return "".join(map(self.stored.table_version, kinds))

    @cached_property
    def _shelf(self) -> Shelf:
        zone = self.market.zone
        if not self.has_books:
            return Shelf(self._official.days | self.with_books._days, {})
        if zone is not None and zone not in self.zones_with_books:
            return Shelf({}, {})
        return with_blocks(self.stored) if self.zoning is None else shelf_of(self.zoning, zone)

    @cached_property
    def _official(self) -> OfficialPrices:
        return OfficialPrices.of(self.stored, self.market.zone, but={*self.with_books.days})

    @cached_property
    def _official_columns(self) -> Columns:
        table = self._official.auctions
        columns = {name: table[name].to_numpy() for name in AUCTION_COLUMNS}
        return columns | {
            "date": columns["date"].astype("datetime64[D]"),
            "key": auction_keys(table),
        }

    @property
    def _days(self) -> dict[date, Day]:
        return self._shelf.days

    def _auction_days(self) -> list[date]:
        if not self.days and self.market.zone is None and self.zones and not self.zones_with_books:
            raise CurvedeskError(
                f"{self.market.name} has prices only by zone. Choose one: {', '.join(self.zones)}."
            )
        if not self.days:
            raise CurvedeskError(
                f"The market {self.market.name!r} has no bids yet. Import bids or prices first."
            )
        return self.days

    def _months(self, first: date, last: date) -> list[Month]:
        start, end, months = first.isoformat()[:7], last.isoformat()[:7], self._shelf.months
        return [months[name] for name in sorted(months) if start <= name <= end]
