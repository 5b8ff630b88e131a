"""Read one market, or one zone of it, as it stood when it was opened."""

import hashlib
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property, lru_cache, partial
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from curvedesk.data.arrays import Floats, Ints
from curvedesk.data.books import Books, auction_key
from curvedesk.data.calendar import DAY, period_minutes, slot_minutes, trading_week
from curvedesk.data.curves import Curves
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Market
from curvedesk.data.runtime.memo import remember
from curvedesk.data.screening.dates import latest_auction_day, misdated
from curvedesk.data.screening.suspect import accepted
from curvedesk.data.store.blocks import with_blocks
from curvedesk.data.store.contents import Contents, Day, Month, Shelf
from curvedesk.data.store.prices.official import AUCTION_COLUMNS, OfficialPrices, priced_zones
from curvedesk.data.store.tables import TableKind
from curvedesk.data.store.zones import tables as zone_tables
from curvedesk.data.store.zones.books import shelf_of
from curvedesk.data.store.zones.zoning import Zoning, no_such_zone


class Snapshot:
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
        self.stored, self.folder = stored, stored.folder
        self.market = replace(stored.market, zone=zone)
        self.with_books: Snapshot = with_books or self
        self._whole = whole
        self._zones: dict[str, Snapshot] = {}
        self._glances: dict[tuple[str, date, date], Snapshot] = {}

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

    def glance_at(self, zone: str, first: date, last: date) -> "Snapshot":
        """A zone with only some days' books. That spares making the rest of their months."""
        assert self.zoning is not None
        if (zone, first, last) not in self._glances:
            glance = self._glances[zone, first, last] = Snapshot(
                self.stored, self._whole or self, zone
            )
            glance._shelf = shelf_of(self.zoning, zone, self.zoning.rows(first, last))
        return self._glances[zone, first, last]

    @cached_property
    def days(self) -> list[date]:
        """The days with at least one auction, in order."""
        return sorted(self._days)

    @cached_property
    def notes(self) -> dict[str, Any]:
        """Small JSON values kept with the market; do not change them."""
        zone = self.market.zone
        return self.stored.notes if zone is None else zone_tables.notes(self.stored, zone)

    def __contains__(self, day: date) -> bool:
        return day in self._days

    @property
    def first_day(self) -> date:
        """The day of the earliest auction."""
        return self._auction_days()[0]

    @property
    def last_day(self) -> date:
        """The day of the latest auction."""
        return self._auction_days()[-1]

    @property
    def last_held_day(self) -> date:
        """The same, but passing over days whose year seems mistyped, unless that leaves none."""
        doubts = misdated(self.days, latest_auction_day(self.market.timezone))
        wrong = {doubt.day for doubt in doubts if doubt.is_left_out}
        vouched = accepted(self.stored.notes, "bids" if self.with_books.days else "prices")
        wrong -= set(map(date.fromisoformat, vouched))
        return next((day for day in reversed(self.days) if day not in wrong), self.last_day)

    def days_until(self, day: date) -> list[date]:
        """The days with auctions up to and including `day`."""
        return self.days[: bisect_right(self.days, day)]

    @property
    def shortest_horizon(self) -> int:
        """Days from the latest books that a trader can have to the day that they bid for."""
        return self.market.delay + 1

    def days_known(self, day: date) -> list[date]:
        """The days whose books were public when the auction for `day` closed."""
        return self.days_until(day - timedelta(self.shortest_horizon))

    def week(self, day: date) -> str:
        """The `trading_week` as it looked on `day`."""
        return trading_week(self.days_until(day))

    def trading_day_after(self, day: date) -> date:
        """The next day on which an auction is due: in a market of weekdays, Monday after Friday."""
        return date.fromisoformat(str(np.busday_offset(day + DAY, 0, "forward", self.week(day))))

    @property
    def next_day(self) -> date:
        """The day that a trader with the latest books bids for."""
        return self.trading_day_after(self.last_held_day + timedelta(self.market.delay))

    def digest(self, day: date) -> str:
        """A fingerprint of all books up to `day`. Later days do not change it."""
        return self._digests[bisect_right(self.days, day)]

    def resolution(self, day: date) -> int:
        """Slots on `day`; for a day without auctions, on the latest day before it."""
        nearest = self._auction_days()[max(bisect_right(self.days, day) - 1, 0)]
        return self._days[nearest].resolution

    def periods(self, day: date) -> list[int]:
        """The periods of `day` that have a book."""
        return self._days[day].periods if day in self else []

    def minutes(self, day: date) -> Ints:
        """Local clock time of each period that `day` has, or will have, from period 1."""
        resolution = self.resolution(day)
        clock = period_minutes(day, self.market.timezone, resolution)
        last = self._days[day].last_period if day in self else 0
        if last == resolution:  # Some sources give every day the same periods, clock change or not.
            return slot_minutes(resolution)
        return np.pad(clock, (0, max(last - len(clock), 0)), mode="edge")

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
        books = _books(self._shelf.months[f"{day:%Y-%m}"])
        found = (books.date == np.datetime64(day)) & (books.period == period)
        return books.curves(int(found.argmax()))

    def books(self, first: date = date.min, last: date = date.max) -> Iterator[Books]:
        """The books of each whole month that touches the dates."""
        return map(_books, self._months(first, last))

    def samples(self, first: date, last: date, grid: Floats) -> Iterator[tuple[Ints, Floats]]:
        """For those months, each auction's key and its supply and demand (2, auctions, grid)."""
        for month in self._months(first, last):
            yield remember(("sample", month.key, grid.tobytes()), partial(_sample, month, grid))

    def steps(self, first: date = date.min, last: date = date.max) -> Iterator[pa.Table]:
        """The steps of each whole month that touches the dates."""
        return (month.steps() for month in self._months(first, last))

    def auctions(self, first: date = date.min, last: date = date.max) -> pd.DataFrame:
        """One row an auction between the dates, with the columns of `Books.summary`.

        Without books they are date, period, price and quantity, which is NaN where unknown.
        """
        if not self.has_books:
            official = self._official.between(first, last)
            if not self.with_books.days:
                return official.reset_index(drop=True)
            cleared = self.with_books.auctions(first, last)[AUCTION_COLUMNS]
            both = pd.concat([cleared, official.astype(cleared.dtypes)])
            return both.sort_values(["date", "period"], ignore_index=True)
        # With no month in range, another month lends the empty result its columns.
        months = self._months(first, last) or self._months(self.last_day, self.last_day)
        table = pd.concat([_summary(month, self.market) for month in months], ignore_index=True)
        days = table["date"].to_numpy().astype("datetime64[D]")
        inside = (days >= np.datetime64(first)) & (days <= np.datetime64(last))
        return table[inside].reset_index(drop=True)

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
        return [
            month
            for name, month in sorted(self._shelf.months.items())
            if first.isoformat()[:7] <= name <= last.isoformat()[:7]
        ]

    @cached_property
    def _digests(self) -> list[str]:
        def chain(before: str, day: str) -> str:
            return hashlib.sha256((before + day).encode()).hexdigest()

        digests = (self._days[day].digest for day in self.days)
        return list(accumulate(digests, chain, initial="" if self.has_books else "prices"))


# Room for a year's window and the half year of forecasts behind a fan, in a zone and its market.
@lru_cache(maxsize=40)
def _books(month: Month) -> Books:
    return Books.from_steps(month.steps())


def _sample(month: Month, grid: Floats) -> tuple[Ints, Floats]:
    books = _books(month)
    return auction_key(books.date, books.period), np.array(books.sample(grid), dtype=np.float32)


@lru_cache(maxsize=512)
def _summary(month: Month, market: Market) -> pd.DataFrame:
    return remember(("summary", month.key, market), lambda: _books(month).summary(market))
