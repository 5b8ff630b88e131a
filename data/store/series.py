"""Covariates and profiles: from the store's long table to days by slots."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd

from curvedesk.data.arrays import Days, Floats, read_only
from curvedesk.data.calendar import DAY_MINUTES, period_minutes, slot_of
from curvedesk.data.store.snapshot import Snapshot


@dataclass(frozen=True)
class Series:
    """Named series on consecutive days. `values` is (days, slots, names), NaN where missing."""

    names: tuple[str, ...]
    first: date
    values: Floats

    def between(self, first: date, last: date) -> Floats:
        """A copy of the values from `first` to `last`, which may reach beyond the data."""
        start, end = (first - self.first).days, (last - self.first).days + 1
        values = np.full((max(end - start, 0), *self.values.shape[1:]), np.nan)
        inside, skipped = self.values[max(start, 0) : max(end, 0)], max(-start, 0)
        values[skipped : skipped + len(inside)] = inside
        return values


@lru_cache(maxsize=16)
def on_slots(
    snapshot: Snapshot, kind: Literal["covariates", "profiles"], resolution: int
) -> Series:
    """One of the market's tables, `laid_out`."""
    return laid_out(snapshot.table(kind), snapshot.market.timezone, resolution)


def laid_out(table: pd.DataFrame, timezone: str, resolution: int) -> Series:
    """A long table's series at `resolution` slots a day.

    A coarser series holds its value across slots and a finer one is averaged. The hour that a
    clock change repeats is averaged too, and the one it skips takes its neighbour's value.
    """
    if table.empty:
        return Series((), date(2000, 1, 1), np.empty((0, resolution, 0)))
    column, names = pd.factorize(table["name"], sort=True)
    days = table["date"].to_numpy().astype("datetime64[D]")
    row = (days - days.min()).astype(int)
    start = table["minute"].to_numpy(dtype=int)
    end = np.minimum(start + table["span"].to_numpy(dtype=int), DAY_MINUTES)
    first = slot_of(start, resolution)
    count = slot_of(end - 1, resolution) - first + 1
    source = np.repeat(np.arange(len(table)), count)
    slot = first[source] + np.arange(len(source)) - np.repeat(count.cumsum() - count, count)
    shape = (int(row.max()) + 1, resolution, len(names))
    cell = np.ravel_multi_index((row[source], slot, column[source]), shape)
    total, hits = (
        np.bincount(cell, weights, np.prod(shape)).reshape(shape)
        for weights in (table["value"].to_numpy()[source], None)
    )
    values = np.divide(total, hits, out=np.full(shape, np.nan), where=hits > 0)
    for gap in np.flatnonzero((hits == 0).any(axis=(1, 2))):
        clock = period_minutes((days.min() + gap).item(), timezone, resolution)
        real = np.unique(slot_of(clock, resolution))
        nearest = real[np.maximum(np.searchsorted(real, np.arange(resolution), "right") - 1, 0)]
        values[gap] = np.where(np.isnan(values[gap]), values[gap, nearest], values[gap])
    return Series(tuple(names), days.min().item(), read_only(values))


def series_rows(days: Days, names: Sequence[str], values: Floats) -> pd.DataFrame:
    """The store's long table for `values` (days, slots, names)."""
    row, slot, column = np.indices(values.shape).reshape(3, -1)
    span = DAY_MINUTES // values.shape[1]
    columns = {"name": np.array(names)[column], "date": days[row], "minute": slot * span}
    return pd.DataFrame(columns | {"fold": 0, "span": span, "value": values.ravel()}).dropna()
