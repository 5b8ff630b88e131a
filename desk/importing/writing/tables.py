"""Collect an import's tables, and store each kind once."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

import pandas as pd

from curvedesk.data.errors import THEN_PASS, Message, Option
from curvedesk.data.readers.sheet import listed
from curvedesk.data.store.edit import Edit
from curvedesk.data.store.tables import TABLE_KEYS, ZONE_COLUMNS, TableKind
from curvedesk.data.words import series_key
from curvedesk.desk.importing import checks
from curvedesk.desk.importing.adjustments import unpublished
from curvedesk.desk.importing.memory import Memory
from curvedesk.desk.importing.report import ImportReport
from curvedesk.desk.importing.settings import Known, known_setting
from curvedesk.desk.importing.writing.restating import Factors
from curvedesk.desk.importing.writing.unlike_prices import without_outdated
from curvedesk.desk.importing.zones import borders

OWN_KINDS: tuple[TableKind, ...] = ("prices", "sensitivity", "covariates", "profiles", "blocks")
ZONE_KINDS: tuple[TableKind, ...] = (
    "splits",
    "zone_prices",
    "zone_covariates",
    "limits",
    "exchanges",
)
_ASSUMED_BEFORE = (
    "Taken as known before the auction, like a forecast: {}. "
    "For measurements, which are known only afterwards, "
)
_ASSUMED_AFTER = "Taken as measurements, known only after the auction: {}. For forecasts, "
_STILL_BEFORE = (
    "These seem to be measurements, but the market has them as known before the auction, "
    "which makes backtests look too good: {}. To correct that, "
)


class TableWriter:
    """The rows that wait, and their way into the store and the report.

    Attributes:
        changed_days: the days on which a table by zone that bears on books or prices changed.
        forecasts: the rows of imported forecasts, once they are stored.
    """

    def __init__(self, edit: Edit, report: ImportReport, known: Known | None) -> None:
        self.changed_days: set[date] = set()
        self.forecasts: pd.DataFrame | None = None
        self._edit, self._report, self._known = edit, report, known
        self._measured: set[str] = set()
        self._waiting: dict[TableKind, list[pd.DataFrame]] = defaultdict(list)

    def add(self, kind: TableKind, rows: pd.DataFrame | None) -> None:
        """One file's rows, which replace the same rows from any earlier file."""
        if rows is not None and len(rows):
            self._waiting[kind].append(rows)

    def mark_measured(self, names: Iterable[str]) -> None:
        """Covariates that their files call measurements."""
        self._measured |= {*map(series_key, names)}

    def restate(self, factors: Factors) -> None:
        """Take what waits to the market's new units."""
        for kind, tables in self._waiting.items():
            tables[:] = [factors.table(kind, rows) for rows in tables]

    def store(self, kinds: tuple[TableKind, ...]) -> None:
        """Store what waits of these kinds."""
        for kind in [kind for kind in self._waiting if kind in kinds]:
            tables = self._waiting.pop(kind)
            if kind == "splits":  # An auction's splits replace the earlier ones together.
                tables = _latest_by_auction(tables)
            if kind == "prices":
                tables = self._at_latest_resolution(tables)
            if kind == "forecasts":
                tables = _latest_by_day(tables)
            rows = self._spelled(pd.concat(tables, ignore_index=True))
            if len(rows := self._prepared(kind, rows)):
                self._put(kind, rows)

    def _at_latest_resolution(self, tables: list[pd.DataFrame]) -> list[pd.DataFrame]:
        """A day's prices replace all those of another resolution, stored or waiting."""
        kept, days = list[pd.DataFrame](), set[pd.Timestamp]()
        for rows in tables:
            if days & (own := {*rows["date"].unique()}):
                kept = [without_outdated(earlier, rows) for earlier in kept]
            kept.append(rows)
            days |= own
        stored = self._edit.snapshot().table("prices")
        if len(left := without_outdated(stored, pd.concat(kept))) < len(stored):
            self._edit.set_table("prices", left)
        return kept

    def _prepared(self, kind: TableKind, rows: pd.DataFrame) -> pd.DataFrame:
        notes, stored = self._report.notes, self._edit.snapshot().table(kind)
        if kind == "prices":
            return unpublished.published_prices(rows, stored, notes)
        if kind == "zone_prices":
            return unpublished.published_zone_prices(rows, stored, notes)
        if kind == "exchanges":
            return borders.summed(rows, self._edit, notes)
        if "name" not in rows:
            return rows
        # `Load MW` goes on from `load_mw`.
        spelling: dict[str, str] = {}
        names = [*stored["name"].unique(), *rows["name"].unique()]
        usual = {name: spelling.setdefault(series_key(name), name) for name in names}
        rows = rows.assign(name=rows["name"].map(usual))
        if kind == "forecasts":
            self.forecasts = rows
            return rows
        if kind == "zone_covariates":
            notes += checks.series_gaps(rows)
            return unpublished.published_zone_series(rows, stored, notes)
        rows = unpublished.published_series(rows, stored, notes)
        notes += checks.series_gaps(rows)
        return rows

    def _put(self, kind: TableKind, rows: pd.DataFrame) -> None:
        if kind in {"covariates", "zone_covariates"}:
            self._declare(kind, list(rows["name"].unique()))
        before = self._edit.snapshot().table(kind)
        self._report.changes[kind] = self._edit.put_table(kind, rows)
        self._report.days[kind] = {day.date() for day in rows["date"].unique()}
        if kind in {*ZONE_KINDS, "blocks"} and "period" in TABLE_KEYS[kind]:
            both = pd.concat([before, self._edit.snapshot().table(kind)])
            self.changed_days |= {
                d.date() for d in both.drop_duplicates(keep=False)["date"].unique()
            }

    def _spelled(self, rows: pd.DataFrame) -> pd.DataFrame:
        for name in [name for name in ZONE_COLUMNS if name in rows and name != "label"]:
            spelling = self._edit.spelling()
            usual = {text: text and spelling.label(text) for text in rows[name].unique()}
            rows = rows.assign(**{name: rows[name].map(usual)})
        return rows

    def _declare(self, topic: str, names: list[str]) -> None:
        """Say when each covariate is known: as the user says, as it was, or as its file says."""
        timing, memory = self._edit.notes.setdefault(topic, {}), Memory(self._edit.notes)
        measured = [name for name in names if series_key(name) in self._measured]
        if self._known:
            timing |= dict.fromkeys(names, self._known)
            memory.mark_set(*map(known_setting, measured))
            return
        new = [name for name in names if name not in timing]
        timing |= {name: "after" if name in measured else "before" for name in new}
        doubtful = [name for name in measured if not memory.is_set(known_setting(name))]
        findings = {
            (_ASSUMED_BEFORE, "after"): [name for name in new if name not in measured],
            (_ASSUMED_AFTER, "before"): [name for name in new if name in measured],
            (_STILL_BEFORE, "after"): [name for name in doubtful if timing[name] == "before"],
        }
        self._report.notes += [
            Message(words.format(listed(found)), THEN_PASS, Option("known", other), ".")
            for (words, other), found in findings.items()
            if found
        ]


def _latest_by_day(tables: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """A day's forecasts replace those of an earlier file that has other periods."""
    rows = pd.concat(tables, ignore_index=True)
    latest = rows.groupby(["name", "zone", "date"])["resolution"].transform("last")
    return [rows[rows["resolution"] == latest]]


def _latest_by_auction(tables: list[pd.DataFrame]) -> list[pd.DataFrame]:
    rows = pd.concat([table.assign(file=n) for n, table in enumerate(tables)], ignore_index=True)
    return [rows[rows["file"] == rows.groupby(["date", "period"])["file"].transform("max")]]
