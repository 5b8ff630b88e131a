"""Put together the books of a zone, or of a whole market that is stored only by zone."""

import hashlib
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
import pyarrow as pa

from curvedesk.data.arrays import Ints, runs
from curvedesk.data.books import STEP_SCHEMA, key_parts
from curvedesk.data.store.blocks import with_blocks
from curvedesk.data.store.contents import Day, Month, Shelf
from curvedesk.data.store.zones.month import MonthOfBooks, by_auction, stored_month
from curvedesk.data.store.zones.zoning import Source, Zoning
from curvedesk.data.zones.coupling import book_seen_from
from curvedesk.data.zones.rebuilding import anchored
from curvedesk.data.zones.steps import NO_STEPS, Steps, added, price_ends, with_net_export

# In the table of exchanges, the zone of a net export that was given for the whole market.
NO_ZONE = ""


def shelf_of(zoning: Zoning, zone: str | None, only: Ints | None = None) -> Shelf:
    """A zone's days and months; without a zone, the whole market's.

    Args:
        only: for a zone, the rows of `zoning` to make books for, if not all.
    """
    stored = zoning.stored
    start = with_blocks(stored) if zone is None else Shelf({}, {})
    has_book = zoning.summed if zone is None else zoning.source_of(zone) != Source.MISSING
    if only is not None:
        has_book = has_book & np.isin(np.arange(len(has_book)), only)
    if not has_book.any():
        return start
    days, months = dict(start.days), dict(start.months)
    rows, digests = np.flatnonzero(has_book), _digests(zoning, zone)
    for stamp, run in runs(zoning.days[rows]):
        day, own = stamp.item(), rows[run]
        periods = {*zoning.periods[own].tolist(), *(days[day].periods if day in days else ())}
        days[day] = Day.of(digests[day], int(zoning.resolution[own[0]]), periods)
    for stamp, run in runs(zoning.days[rows].astype("datetime64[M]")):
        name, own = str(stamp), rows[run]
        beside: Month | None = months.get(name)
        key = digests[zoning.days[own[-1]].item()] + (beside.key if beside else "")
        month = Month(stored.folder, key, partial(_steps, zoning, zone, name, own, beside))
        if only is not None and zone is not None:
            key += hashlib.sha256(zoning.keys[own].tobytes()).hexdigest()
            month = replace(month, key=key, pieces=partial(_pieces, zoning, zone, name, own, key))
        months[name] = month
    return Shelf(days, months)


def _digests(zoning: Zoning, zone: str | None) -> dict[date, str]:
    """By day, a fingerprint of all that the books up to it are made from. Later days leave it."""
    stored, own = zoning.stored, zoning.fingerprints
    source = zoning.summed if zone is None else zoning.source_of(zone)
    digest, digests = hashlib.sha256(repr(zone).encode()), {}
    for stamp, rows in runs(zoning.days):
        day = stamp.item()
        facts = (stored.published.days.get(day), stored.market.on(day).bounds)
        digest.update(own[rows].tobytes() + source[rows].tobytes() + repr(facts).encode())
        digests[day] = digest.hexdigest()[:32]
    return digests


def _pieces(
    zoning: Zoning, zone: str, month: str, rows: Ints, key: str
) -> list[tuple[Month, Ints]]:
    """The stored months that hold a zone's books just as it faces them, and one of the others."""
    stored, source = zoning.stored, zoning.source_of(zone)[rows]
    is_stored = (source == Source.GROUP) | (source == Source.ALONE)
    is_stored &= ~np.isin(rows, np.append(zoning.exchanges["row"], zoning.blocks["row"]))
    by_label = defaultdict(list)
    for row in rows[is_stored].tolist():
        by_label[str(zoning.label(row, zone))].append(row)
    pieces = [(stored_month(stored, month, label), own) for label, own in by_label.items()]
    if others := rows[~is_stored].tolist():
        steps = partial(_steps, zoning, zone, month, np.array(others), None)
        pieces.append((Month(stored.folder, f"{key} made", steps), others))
    return [(piece, zoning.keys[own]) for piece, own in pieces]


def _steps(
    zoning: Zoning, zone: str | None, month: str, rows: Ints, beside: Month | None
) -> pa.Table:
    """The table of steps for the auctions at `rows`, and for those of the month `beside` them."""
    assembly = _Assembly(zoning, month, rows)
    books = by_auction(beside.steps()) if beside else {}
    for row in rows.tolist():
        book = assembly.whole(row) if zone is None else assembly.zone(row, zone)
        books[int(zoning.keys[row])] = book
    keys = sorted(books)
    (day, period), sizes = key_parts(np.array(keys)), [len(books[key].price) for key in keys]
    when = [day.astype(np.int32).repeat(sizes), period.astype(np.int16).repeat(sizes)]
    columns = [np.concatenate(column) for column in zip(*(books[key] for key in keys), strict=True)]
    return pa.table([*when, *columns], schema=STEP_SCHEMA)


class _Assembly:
    """Makes the books of one month's auctions."""

    def __init__(self, zoning: Zoning, month: str, rows: Ints) -> None:
        self._zoning = zoning
        floor, cap = zoning.stored.market.bounds_on(zoning.days[rows])
        self._bounds = dict(
            zip(rows.tolist(), zip(floor.tolist(), cap.tolist(), strict=True), strict=True)
        )
        self._books = MonthOfBooks(zoning.stored, month)
        self._exports: dict[int, dict[str, float]] = {row: {} for row in rows.tolist()}
        self._limits: dict[int, dict[tuple[str, str], float]] = {row: {} for row in rows.tolist()}
        exchanges, limits = (t[t["row"].isin(rows)] for t in (zoning.exchanges, zoning.limits))
        for row, zone, net in exchanges[["row", "zone", "net_export"]].to_numpy().tolist():
            self._exports[row][zone] = net
        for row, start, end, most in (
            limits[["row", "from_zone", "to_zone", "capacity"]].to_numpy().tolist()
        ):
            self._limits[row][start, end] = most
        self._blocks: dict[int, list[tuple[str, str, float]]] = defaultdict(list)
        blocks = zoning.blocks[zoning.blocks["row"].isin(rows) & (zoning.blocks["quantity"] > 0)]
        for row, *block in blocks[["row", "zone", "side", "quantity"]].to_numpy().tolist():
            self._blocks[row].append(tuple(block))

    def whole(self, row: int) -> Steps:
        """All zones' bids in one book, as if the lines had no limits."""
        exports = self._exports[row]
        zones = {*self._zoning.zones, *self._on_lines(row)} & exports.keys()
        # A net export for the whole market already counts those of its zones.
        net = exports.get(NO_ZONE, sum(exports[zone] for zone in sorted(zones)))
        books = [self._stored(row, label) for label in self._zoning.labels(row)]
        book = self._with_blocks(added(books), row, [NO_ZONE, *self._zoning.zones])
        return self._exporting(book, row, net).tidy()

    def zone(self, row: int, zone: str) -> Steps:
        """The book that a bidder in `zone` faces."""
        zoning, column = self._zoning, self._zoning.zones.index(zone)
        source = int(zoning.source[row, column])  # NumPy compares with an enum slowly.
        if source == Source.COUPLED:
            return self._coupled(row, zone)
        if source == Source.REBUILT:
            price, sell, buy = self._books.remainder(zoning.keys[row], zoning.labels(row))
            share = zoning.shares[row, column]
            own = Steps(price, share * sell, share * buy).tidy()
            return anchored(own, zoning.official[row, column], self._bounds[row])
        book = self._stored(row, zoning.label(row, zone))
        book = self._with_blocks(book, row, zoning.group(row, zone))
        if exports := self._exports[row]:
            return self._exporting(
                book, row, sum(exports.get(z, 0) for z in zoning.group(row, zone))
            ).tidy()
        return book

    def _coupled(self, row: int, zone: str) -> Steps:
        bids = {z: self._stored(row, self._zoning.label(row, z)) for z in self._zoning.zones}
        bids = {z: self._with_blocks(book, row, [z]) for z, book in bids.items()}
        ends, exports = price_ends([*bids.values()], self._bounds[row]), self._exports[row]
        zones = sorted({zone, *self._on_lines(row)})
        books = [with_net_export(bids.get(z, NO_STEPS), exports.get(z, 0), ends) for z in zones]
        limits = {
            (zones.index(a), zones.index(b)): most for (a, b), most in self._limits[row].items()
        }
        seen = (
            book_seen_from(zones.index(zone), books, limits)
            if any(len(b.price) for b in books)
            else NO_STEPS
        )
        # A zone with no bid and no open line has no price: one empty step says so.
        return seen if len(seen.price) else Steps(np.array(ends[:1]), np.zeros(1), np.zeros(1))

    def _stored(self, row: int, label: str | None) -> Steps:
        return NO_STEPS if label is None else self._books.book(self._zoning.keys[row], label)

    def _with_blocks(self, book: Steps, row: int, zones: Collection[str]) -> Steps:
        """With these zones' accepted blocks, which take any price that is bid in any zone."""
        if not (blocks := [block for block in self._blocks[row] if block[0] in zones]):
            return book
        books = [self._stored(row, label) for label in self._zoning.labels(row)]
        ends = price_ends(books, self._bounds[row])
        for _, side, quantity in blocks:
            book = with_net_export(book, quantity if side == "buy" else -quantity, ends)
        return book.tidy()

    def _on_lines(self, row: int) -> set[str]:
        return {zone for line in self._limits[row] for zone in line}

    def _exporting(self, book: Steps, row: int, quantity: float) -> Steps:
        return with_net_export(book, quantity, price_ends([book], self._bounds[row]))
