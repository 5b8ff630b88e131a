"""Decide whether what a file says of a zone is that zone's, or the whole market's.

Several zones at one time are stored by zone. A file about one zone is that zone's in a market that
has zones, and the market's own in any other. The market remembers what came from one zone alone,
and moves it there when a second arrives, so the order of the files does not matter.
"""

from dataclasses import replace

import pandas as pd

from curvedesk.data.calendar import RESOLUTIONS, period_minutes
from curvedesk.data.errors import PASS, THEN_PASS, Columns, Message, Option
from curvedesk.data.readers.cells.vocabulary import folded
from curvedesk.data.readers.reading import WHOLE, Bids, Reading
from curvedesk.data.readers.sheet import Sheet, listed, quoted
from curvedesk.data.readers.tables.zones import ALL, check_zone, says_each, wanted_zones
from curvedesk.data.store.edit import Edit
from curvedesk.data.store.tables import ZONE_COLUMNS, TableKind
from curvedesk.data.words import series_key
from curvedesk.data.zones.names import is_group, is_numbered, members
from curvedesk.desk.importing.memory import Memory
from curvedesk.desk.importing.writing.books import BookWriter
from curvedesk.desk.importing.writing.tables import ZONE_KINDS

# The keys of `sole_zones`, beside one for each covariate.
BIDS, PRICES = "bids", "prices"


class Placement:
    """Sorts one import's readings. What is to be the market's own loses its labels.

    Attributes:
        zones: the folded names of the zones that anything is stored for.
    """

    def __init__(self, edit: Edit, memory: Memory, books: BookWriter) -> None:
        self._edit, self._facts, self._books = edit, memory.facts, books
        stored = edit.snapshot().stored
        self._has_zone_books = bool(stored.zone_parts or stored.table_version("splits"))
        self._has_own_books = bool(stored.published.days)
        self.zones: set[str] = set()
        for kind in ("zone_books", *ZONE_KINDS):
            self._learn_zones(stored.table(kind))
        self._by_zone = _keys(stored.table("zone_prices"), stored.table("zone_covariates"))
        # For what the market holds as its own: the one zone it all came from, or else `WHOLE`.
        self._sole: dict[str, str] = self._facts.setdefault("sole_zones", {})
        held = _keys(stored.table("prices"), stored.table("covariates"))
        for key in held | ({BIDS} if self._has_own_books else set()):
            self._sole.setdefault(key, WHOLE)

    def place(self, reading: Reading, sheet: Sheet) -> None:
        """Leave in `reading` the labels of only what is to be stored by zone."""
        if reading.prices is not None:
            self._hold({PRICES}, [])
        if reading.bids:
            self._place_bids(reading, reading.bids, sheet)
        elif reading.zone_prices is not None and not reading.needs_zones:
            self._place_prices(reading, reading.zone_prices, sheet)
        if reading.kind == "covariates" and reading.series is not None:
            self._place_covariates(reading, reading.series, sheet)
        if reading.zone_prices is not None:
            self._by_zone.add(PRICES)
        self._has_zone_books |= reading.splits is not None and len(reading.splits) > 0
        for rows in (reading.zone_prices, reading.splits, reading.limits, reading.exchanges):
            self._learn_zones(rows)

    def keep_own_books(self) -> None:
        """The market's own books now hold more than a zone's bids, so can never move."""
        self._sole[BIDS] = WHOLE

    def move_tables(self, notes: list[str]) -> None:
        """Give a zone the prices and covariates that came from it before it was known as one."""
        for key, zone in list(self._sole.items()):
            has_books = self._has_zone_books and folded(zone) in self.zones
            if key == BIDS or not zone or not self._can_split:
                continue
            if has_books or key in self._by_zone:
                what = self._move_prices(zone) if key == PRICES else self._move_series(key, zone)
                notes.append(f"{what} that came from {quoted(zone)} are now that zone's.")
                del self._sole[key]

    def _place_bids(self, reading: Reading, bids: Bids, sheet: Sheet) -> None:
        labels = [label for label in bids.labels if label != WHOLE]
        has_own = len(labels) < len(bids.labels)
        if labels and self._are_bids_by_zone(reading, labels, sheet):
            if self._has_own_books and not has_own:
                self._make_room(labels, sheet)
            self._has_zone_books, reading.zone = True, None
            self.zones |= _folded(labels)
        else:
            check_zone(sheet, reading.zone, self._facts.get("zone"))
            if reading.scope == "own" and len(labels) > 1:
                added = (
                    f"The zones {listed(sorted(labels), 4)} were added into one book, as before. "
                )
                sheet.notes.append(Message(added, PASS, Option("zone", "each"), " to store each."))
            self._note_choice(sheet)
            reading.bids, reading.zone_prices, has_own = replace(bids, label=None), None, True
        if has_own:
            is_movable = reading.bids and reading.bids.label is None and reading.scope != "groups"
            self._hold({BIDS}, labels if is_movable else [])
            self._has_own_books = True

    def _are_bids_by_zone(self, reading: Reading, labels: list[str], sheet: Sheet) -> bool:
        if says_each(sheet.options.zone):
            return True
        if reading.zone and folded(reading.zone) == folded(self._facts.get("zone") or ""):
            return False
        if reading.needs_zones or self._has_zone_books:
            return True
        if self._has_own_books:
            sole = self._sole.get(BIDS)
            return (
                bool(sole)
                and _folded(labels) != _folded([sole or ""])
                and not wanted_zones(sheet.options.zone)
            )
        is_known = bool(_folded(labels) & self.zones)
        return is_known or (reading.scope != "unsaid" and len(_folded(labels)) > 1)

    def _make_room(self, labels: list[str], sheet: Sheet) -> None:
        """Books by zone must not stand beside own books that are really one zone's."""
        sole, named = self._sole.get(BIDS), self._facts.get("zone")
        chosen = wanted_zones(self._facts["options"].get("zone")) - {ALL}
        has_groups = any(map(is_group, labels))
        is_among = bool(sole) and folded(sole or "") in _folded(labels)
        if has_groups and not is_among and not chosen:  # The name was the whole market's.
            self._sole[BIDS] = WHOLE
        elif sole and (is_among or len(labels) == 1 or says_each(sheet.options.zone)):
            self._books.move_to_zone(sole)
            self.zones.add(folded(sole))
            self._has_own_books = False
            del self._sole[BIDS]
            self._facts.pop("zone", None)
            sheet.notes.append(
                f"The market now has zones, and the books from {quoted(sole)} are that zone's."
            )
        elif (held := sole or named or ", ".join(sorted(chosen))) and not self._has_zone_books:
            raise sheet.error(
                f"it is about {listed(labels, 4)}, but the market holds {quoted(held)}. To keep "
                "to one zone, ",
                THEN_PASS,
                Option("zone"),
                ". For a market by zone, import all the files into a new one with ",
                Option("zone", "each"),
                ". For a file of the whole market, give ",
                Columns({"zone": ""}),
                ".",
            )

    def _note_choice(self, sheet: Sheet) -> None:
        if self._has_zone_books and wanted_zones(sheet.options.zone):
            sheet.notes.append(
                Message(
                    f"As {quoted(sheet.options.zone or '')} was chosen, these are the whole "
                    "market's books, and its zones got none. The choice is remembered until you ",
                    THEN_PASS,
                    Option("zone", "each"),
                    ".",
                )
            )

    def _place_prices(self, reading: Reading, rows: pd.DataFrame, sheet: Sheet) -> None:
        if not self._is_by_zone(rows, {PRICES}, sheet):
            self._hold({PRICES}, _zones(rows))
            reading.prices = pd.concat([reading.prices, rows[["date", "period", "price"]]])
            reading.zone_prices = None

    def _place_covariates(self, reading: Reading, rows: pd.DataFrame, sheet: Sheet) -> None:
        if "zone" not in rows:
            self._hold(_keys(None, rows), [])
        elif reading.needs_zones or self._is_by_zone(rows, _keys(None, rows), sheet):
            self._hold(_keys(None, rows[rows["zone"] == WHOLE]), [])
            self._by_zone |= _keys(None, rows[rows["zone"] != WHOLE])
            self._learn_zones(rows)
        else:
            self._hold(_keys(None, rows), _zones(rows))
            reading.series = rows.drop(columns="zone")

    def _is_by_zone(self, rows: pd.DataFrame, keys: set[str], sheet: Sheet) -> bool:
        """For prices or covariates that have one zone at a time."""
        zones = _folded(_zones(rows))
        if says_each(sheet.options.zone) or (self._has_zone_books and keys == {PRICES}):
            return zones != _folded([self._facts.get("zone") or ""])
        if zones & self.zones and (self._has_zone_books or not self._has_own_books):
            return True
        return any(
            self._can_split
            and (key in self._by_zone or _folded([self._sole.get(key, WHOLE)]) - zones)
            for key in keys
        )

    @property
    def _can_split(self) -> bool:
        """Whether the market has zones or may yet get them, unlike one with its own books."""
        return self._has_zone_books or self._sole.get(BIDS) != WHOLE

    def _hold(self, keys: set[str], zones: list[str]) -> None:
        """Note where something that becomes the market's own has come from."""
        zone = zones[0] if len(zones) == 1 and not is_group(zones[0]) else WHOLE
        for key in keys:
            if folded(self._sole.setdefault(key, zone)) != folded(zone):
                self._sole[key] = WHOLE

    def _learn_zones(self, rows: pd.DataFrame | None) -> None:
        for name in ZONE_COLUMNS:
            if rows is not None and name in rows:
                self.zones |= _folded(list(rows[name].unique()))

    def _move_prices(self, zone: str) -> str:
        snapshot = self._edit.snapshot()
        rows = snapshot.table("prices")

        def resolution(periods: pd.Series) -> int:
            if (day := periods.name.date()) in snapshot:
                return snapshot.resolution(day)
            lengths = {
                r: len(period_minutes(day, snapshot.market.timezone, r)) for r in RESOLUTIONS
            }
            return next(r for r, n in lengths.items() if max(n, r) >= periods.max())

        sizes = rows.groupby("date")["period"].transform(resolution)
        self._put_under("zone_prices", rows.assign(zone=zone, resolution=sizes))
        self._edit.set_table("prices", rows[:0])
        return "The official prices"

    def _move_series(self, key: str, zone: str) -> str:
        rows, notes = self._edit.snapshot().table("covariates"), self._edit.notes
        names = [name for name in rows["name"].unique() if _covariate_key(name) == key]
        self._put_under("zone_covariates", rows[rows["name"].isin(names)].assign(zone=zone))
        self._edit.set_table("covariates", rows[~rows["name"].isin(names)])
        for name in names:
            known = notes.get("covariates", {}).pop(name, "before")
            notes.setdefault("zone_covariates", {}).setdefault(name, known)
        return f"The values of {listed(names)}"

    def _put_under(self, kind: TableKind, rows: pd.DataFrame) -> None:
        """Add earlier rows to a table, without replacing any that came later."""
        later = self._edit.snapshot().table(kind)
        self._edit.put_table(kind, rows)
        self._edit.put_table(kind, later)


def _keys(prices: pd.DataFrame | None, covariates: pd.DataFrame) -> set[str]:
    has_prices = prices is not None and len(prices) > 0
    return {*map(_covariate_key, covariates["name"].unique()), *([PRICES] if has_prices else [])}


def _covariate_key(name: str) -> str:
    return f"covariate {series_key(name)}"


def _zones(rows: pd.DataFrame) -> list[str]:
    return list(rows["zone"].unique())


def _folded(labels: list[str]) -> set[str]:
    """The folded names of the zones in some labels."""
    named = (label for label in labels if not is_numbered(label))
    return {folded(zone) for label in named for zone in members(label)} - {WHOLE}
