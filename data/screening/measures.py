"""The few numbers by which a book is judged, for a month of them at once."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from curvedesk.data.arrays import Floats
from curvedesk.data.books import auction_keys
from curvedesk.data.runtime.memo import remember
from curvedesk.data.store.contents import Contents
from curvedesk.data.store.months.measures import MEASURES, measure
from curvedesk.data.store.parts import read_part, recorded_measures
from curvedesk.data.store.zones.naming import named_books


def own_books(stored: Contents) -> pd.DataFrame:
    """The whole market's own books in time order: date, period and `MEASURES`."""
    months = [month for _, month in sorted(stored.published.months.items())]
    return _table([_measured(stored, month.key, month.steps) for month in months])


def zone_books(stored: Contents) -> pd.DataFrame:
    """The same for the books by zone, with `zones`: the zone or price group of each."""
    parts = [
        (label, _measured(stored, part, partial(read_part, stored.folder / part)))
        for labels in stored.zone_parts.values()
        for label, part in labels.items()
    ]
    table = _table([rows for _, rows in parts])
    labels = np.repeat([label for label, _ in parts], [len(rows) for _, rows in parts])
    names = named_books(stored)
    names = names.assign(key=auction_keys(names))[["key", "label", "zones"]]
    table = table.assign(key=auction_keys(table), label=labels).merge(names, on=["key", "label"])
    return table.sort_values(["key", "zones"], ignore_index=True)


def _table(parts: list[Floats]) -> pd.DataFrame:
    rows = np.concatenate(parts)
    when = {
        "date": rows[:, 0].astype(int).astype("datetime64[D]"),
        "period": rows[:, 1].astype(int),
    }
    return pd.DataFrame(when | dict(zip(MEASURES, rows[:, 2:].T, strict=True)))


def _measured(stored: Contents, part: str, steps: Callable[[], pa.Table]) -> Floats:
    if (recorded := recorded_measures(stored.folder / part)) is not None:
        return recorded
    return remember(("book measures", part), lambda: measure(steps()))
