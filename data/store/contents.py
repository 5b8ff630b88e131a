"""What one manifest names, as it lies on disk."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Self

import pandas as pd
import pyarrow as pa

from curvedesk.data.arrays import Ints
from curvedesk.data.market import Market
from curvedesk.data.runtime.held import Held
from curvedesk.data.store.manifest import Manifest
from curvedesk.data.store.parts import read_part
from curvedesk.data.store.tables import TableKind, empty_table

# Room for the tables of a few markets, or for all of a large one.
_TABLES = Held(400, at_least=12)


class Day(NamedTuple):
    """Which of a day's auctions have a book, and a fingerprint of those books."""

    digest: str
    resolution: int
    last_period: int
    missing: list[int]

    @classmethod
    def of(cls, digest: str, resolution: int, periods: set[int]) -> "Day":
        """A day with books for `periods`."""
        return cls(digest, resolution, max(periods), sorted(set(range(1, max(periods))) - periods))

    def has(self, period: int, resolution: int) -> bool:
        """Whether there is a book for `period` of a day with `resolution` slots."""
        is_present = period <= self.last_period and period not in self.missing
        return is_present and resolution == self.resolution

    @property
    def periods(self) -> list[int]:
        """The periods that have a book."""
        return [n for n in range(1, self.last_period + 1) if n not in self.missing]


@dataclass(frozen=True)
class Month:
    """A month of books, one an auction. `steps` gives them, and `key` is their fingerprint.

    Attributes:
        pieces: if given, other months, each with the keys of the auctions that this one takes from
            it. Their clearing then serves this month's, and its own books need not be made.
    """

    folder: Path
    key: str
    steps: Callable[[], pa.Table] = field(compare=False)
    pieces: Callable[[], list[tuple["Month", Ints]]] | None = field(default=None, compare=False)


class Shelf(NamedTuple):
    """The books of a market or of a zone: its days, and its months by `YYYY-MM`."""

    days: dict[date, Day]
    months: dict[str, Month]


class Contents:
    """A market's stored data.

    Attributes:
        published: the books that were imported for the whole market.
        zone_parts: by month and label, the part with the books that were imported by zone.
    """

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.folder = folder
        self.market = Market(**manifest["market"])
        self.notes: dict[str, Any] = manifest["notes"]
        self.zone_parts: dict[str, dict[str, str]] = manifest["zone_months"]
        self._tables: dict[str, str] = manifest["tables"]
        self.published = Shelf(
            {date.fromisoformat(day): Day(**facts) for day, facts in manifest["days"].items()},
            {
                month: Month(folder, part, partial(read_part, folder / part))
                for month, part in manifest["months"].items()
            },
        )

    def with_market(self, market: Market) -> Self:
        """The same data under other settings."""
        other = copy(self)
        other.market = market
        return other

    def table(self, kind: TableKind) -> pd.DataFrame:
        """A table, with the columns of `TABLE_KEYS` and `TABLE_VALUES`."""
        if kind in self._tables:
            return _table(self.folder / self._tables[kind]).copy(deep=False)
        return empty_table(kind)

    def table_version(self, kind: TableKind) -> str:
        """A fingerprint of a whole table; empty if the market has none."""
        return self._tables.get(kind, "")


def _table(path: Path) -> pd.DataFrame:
    def size(table: pd.DataFrame) -> int:
        return int(table.memory_usage().sum())

    return _TABLES.get(path, lambda: read_part(path).to_pandas(), size)
