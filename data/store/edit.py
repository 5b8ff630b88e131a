"""One change to a market: new parts first, then the manifest in one rename."""

import hashlib
import json
from collections.abc import Container, Mapping
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from curvedesk.data.arrays import Ints, runs
from curvedesk.data.books import auction_key, auction_keys, key_parts, step_columns
from curvedesk.data.calendar import DAY_MINUTES
from curvedesk.data.market import Market
from curvedesk.data.store.changes import Changes
from curvedesk.data.store.contents import Contents, Day
from curvedesk.data.store.history import undoing
from curvedesk.data.store.history.folder import replace_manifest, tidy
from curvedesk.data.store.history.log import Change
from curvedesk.data.store.manifest import VACANT, Manifest, encode_manifest, settings_of
from curvedesk.data.store.parts import encode_part, read_part, write_atomically
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.store.tables import TABLE_KEYS, ZONE_COLUMNS, TableKind
from curvedesk.data.store.zones import shelving
from curvedesk.data.zones.names import Spelling


class Edit:
    """Changes to one market, made through `Store.edit`.

    Attributes:
        market: assign a new one to change the settings.
        notes: small JSON values kept with the market, by topic.
        is_new: whether the market is being created.
        change: the edit's row in the history. It may be assigned until the edit ends.
        is_incidental: set it if the notes altered are mere bookkeeping. Unless data or settings
            changed too, the edit then gets no row, and is undone with the change before it.
    """

    def __init__(self, folder: Path, manifest: Manifest, change: Change | None = None) -> None:
        self._folder, self._old = folder, manifest
        self._manifest: Manifest = json.loads(encode_manifest(manifest))
        self._written: set[str] = set()
        self.is_new = bool(self._manifest.pop(VACANT, False))
        self.market = Market(**manifest["market"])
        self.notes: dict[str, Any] = self._manifest["notes"]
        self.change, self.is_incidental = change, False

    @cached_property
    def before(self) -> Snapshot:
        """The market as it was when the edit began."""
        return Snapshot(Contents(self._folder, self._old))

    def snapshot(self) -> Snapshot:
        """The market as it would be if the edit ended now."""
        return Snapshot(self._contents())

    def put_steps(self, steps: pa.Table, resolution: int) -> Changes:
        """Store the auctions in a table made by `to_steps`, replacing any already there.

        A day stored at another resolution is replaced whole. Each call rewrites the months it
        touches, so pass a month or more at a time where possible.
        """
        changes = Changes()
        days = runs(steps["date"].to_numpy())
        for month, group in groupby(days, key=lambda day: str(day[0])[:7]):
            rows = dict(group)
            new = steps[rows[min(rows)].start : rows[max(rows)].stop]
            if part := self._manifest["months"].get(month):
                new = self._merge(read_part(self._folder / part), new, resolution, changes)
            else:
                changes.added += len(runs(auction_key(*step_columns(new)[:2])))
            self._manifest["months"][month] = self._write(new)
            self._describe_days(new, rows, resolution)
        return changes

    def drop_steps(self) -> None:
        """Remove all of the whole market's own books. Those by zone stay."""
        self._manifest["months"], self._manifest["days"] = {}, {}

    def drop_auctions(self, keys: Ints) -> Ints:
        """Remove the whole market's own books of some auctions. Gives the keys that had one."""
        months, gone = self._manifest["months"], [keys[:0]]
        for month in sorted({*key_parts(keys)[0].astype("datetime64[M]").astype(str)} & {*months}):
            steps = read_part(self._folder / months[month])
            stored = auction_key(*step_columns(steps)[:2])
            if not (is_gone := np.isin(stored, keys)).any():
                continue
            gone.append(np.unique(stored[is_gone]))
            if len(kept := steps.filter(~is_gone)):
                months[month] = self._write(kept)
            else:
                del months[month]
            for day in np.unique(key_parts(gone[-1])[0]):
                self._describe_days(kept, {day}, self._manifest["days"].pop(str(day))["resolution"])
        return np.concatenate(gone)

    def put_zone_steps(
        self,
        books: Mapping[str, pa.Table],
        resolution: int,
        scope: shelving.Scope = "unsaid",
        *,
        replacing: Ints | None = None,
    ) -> Changes:
        """Store books by zone. `Changes` counts books, of which an auction may have several.

        A book replaces those of its auction that share a zone with it, and a day stored at
        another resolution is replaced whole. Pass a month or more at a time where possible.

        Args:
            books: tables made by `to_steps`, by the label of a zone or a price group.
            scope: what the books are. With a group among the labels, they are all `groups`.
            replacing: keys of auctions whose other books by zone go too.
        """
        books = shelving.spelled(books, self.spelling())
        new = shelving.index_of(books, resolution, scope)
        old = self._contents().table("zone_books")
        gone = shelving.replaced(old, new, replacing)
        for month, label in shelving.parts_touched(old[gone], new):
            labels = self._manifest["zone_months"].setdefault(month, {})
            stored = read_part(self._folder / labels.pop(label)) if label in labels else None
            if len(steps := shelving.part(month, label, stored, old[~gone], books.get(label))):
                labels[label] = self._write(steps)
            elif not labels:
                del self._manifest["zone_months"][month]
        if len(new) or gone.any():
            self.set_table("zone_books", pd.concat([old[~gone], new], ignore_index=True))
        return shelving.changes(old[gone], new)

    def drop_zone_books(self, keys: Ints) -> None:
        """Remove all books by zone of some auctions."""
        self.put_zone_steps({}, resolution=1, replacing=keys)

    def put_table(self, kind: TableKind, rows: pd.DataFrame) -> Changes:
        """Add rows to one of the market's tables; a row replaces the one with the same key.

        A day that was stored in steps or periods of another length is replaced whole, and so are
        an auction's `splits`.
        """
        keys, old = list(TABLE_KEYS[kind]), self._contents().table(kind)
        rows = self._spelled(rows[list(old.columns)].astype(old.dtypes))
        rows = rows.drop_duplicates(keys, keep="last")
        if old.empty:
            self.set_table(kind, rows)
            return Changes(added=len(rows))
        old = _without_outdated(kind, old, rows)
        both = pd.concat([old, rows], ignore_index=True)
        same, known = int(both.duplicated().sum()), int(both.duplicated(keys).sum())
        self.set_table(kind, both.drop_duplicates(keys, keep="last"))
        return Changes(added=len(rows) - known, replaced=known - same, unchanged=same)

    def spelling(self) -> Spelling:
        """How the market spells its zones."""
        tables = map(self._contents().table, TABLE_KEYS)
        columns = (table[name] for table in tables for name in ZONE_COLUMNS if name in table)
        return Spelling(label for column in columns for label in column.unique() if label)

    def set_table(self, kind: TableKind, rows: pd.DataFrame) -> None:
        """Replace one of the market's tables. Without rows, the market no longer has it."""
        if rows.empty:
            self._manifest["tables"].pop(kind, None)
            return
        table = pa.Table.from_pandas(rows.sort_values(list(TABLE_KEYS[kind])), preserve_index=False)
        self._manifest["tables"][kind] = self._write(table.replace_schema_metadata())

    def commit(self) -> None:
        """Make the edit visible, and put it in the history if it is a change."""
        old, new = self._old, self._current()
        topics = undoing.altered_topics(old, new) if self.change else set()
        if self.is_new or self._alters_data(new) or (topics and not self.is_incidental):
            undoing.record(self._folder, old, new, self.change or Change("edit"))
        else:
            undoing.join_latest(old, new, topics)
        replace_manifest(self._folder, old, new)

    def tidy(self) -> None:
        """Remove what this edit wrote in vain, and what has long been out of use."""
        tidy(self._folder, self._written)

    def _alters_data(self, new: Manifest) -> bool:
        """By content, since another version of pyarrow gives the same table another part."""
        was, now = self.before.stored, Contents(self._folder, new)
        if was.market != now.market or was.published.days != now.published.days:
            return True
        rewritten = (k for k in TABLE_KEYS if was.table_version(k) != now.table_version(k))
        return not all(was.table(kind).equals(now.table(kind)) for kind in rewritten)

    def _merge(self, old: pa.Table, new: pa.Table, resolution: int, changes: Changes) -> pa.Table:
        old_keys, new_keys = (auction_key(*step_columns(table)[:2]) for table in (old, new))
        before = dict(runs(old_keys))
        for key, rows in runs(new_keys):
            if key not in before:
                changes.added += 1
            elif old[before[key]].equals(new[rows]):
                changes.unchanged += 1
            else:
                changes.replaced += 1
                changes.replaced_days |= {new["date"][rows.start].as_py()}
        days = self._manifest["days"]
        resized = [
            day
            for day in new["date"].unique().to_pylist()
            if str(day) in days and days[str(day)]["resolution"] != resolution
        ]
        changes.replaced_days |= {*resized}
        kept = ~np.isin(old_keys, new_keys)
        kept &= ~np.isin(old["date"].to_numpy(), np.array(resized, dtype="datetime64[D]"))
        order = np.argsort(np.concatenate([old_keys[kept], new_keys]), kind="stable")
        return pa.concat_tables([old.filter(kept), new]).take(order)

    def _describe_days(
        self, month: pa.Table, days: Container[np.datetime64], resolution: int
    ) -> None:
        dates, period, *values = step_columns(month)
        for day, rows in runs(dates):
            if day in days:
                digest = hashlib.sha256(f"{day} {resolution}".encode())
                for column in (period, *values):
                    digest.update(column[rows].data)
                present = {int(number) for number, _ in runs(period[rows])}
                facts = Day.of(digest.hexdigest()[:32], resolution, present)
                self._manifest["days"][str(day)] = facts._asdict()

    def _spelled(self, rows: pd.DataFrame) -> pd.DataFrame:
        if columns := [name for name in ZONE_COLUMNS if name in rows]:
            spelling = self.spelling()
            for name in columns:
                labels = {text: text and spelling.label(text) for text in rows[name].unique()}
                rows = rows.assign(**{name: rows[name].map(labels).astype("str")})
        return rows

    def _contents(self) -> Contents:
        return Contents(self._folder, self._current())

    def _write(self, table: pa.Table) -> str:
        name, content = encode_part(table)
        if not (self._folder / name).exists():
            self._written.add(name)
        write_atomically(self._folder / name, content)
        return name

    def _current(self) -> Manifest:
        """A copy of the manifest, as it would be read back."""
        content = encode_manifest(self._manifest | {"market": settings_of(self.market)})
        manifest: Manifest = json.loads(content)
        return manifest


def _without_outdated(kind: TableKind, old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Without the rows that `new` outdates although it has none with their keys."""
    series = [name for name in ("name", *ZONE_COLUMNS) if name in TABLE_KEYS[kind]]
    if "span" in new:
        days = new.groupby([*series, "date"])["span"].agg(["min", "max", "sum"])
        spans = old.join(days[days["sum"] > DAY_MINUTES / 2], on=[*series, "date"])
        return old[spans["min"].isna() | spans["span"].between(spans["min"], spans["max"])]
    if "resolution" in new:
        wanted = new.groupby([*series, "date"])["resolution"].last().rename("wanted")
        sizes = old.join(wanted, on=[*series, "date"])["wanted"]
        return old[sizes.isna() | (sizes == old["resolution"])]
    if kind == "splits":
        keys = list(TABLE_KEYS[kind])
        is_kept = pd.MultiIndex.from_frame(old[keys]).isin(pd.MultiIndex.from_frame(new[keys]))
        return old[is_kept | ~np.isin(auction_keys(old), auction_keys(new))]
    return old
