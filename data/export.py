"""Write tables so that text stays text in a spreadsheet."""

import math
import re

import numpy as np
import pandas as pd

FLOAT_FORMAT = "%.12g"
_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")
_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\.|$)", re.IGNORECASE)
# Most file systems allow 255 bytes, and a browser may add a number to the name.
_NAME_BYTES = 200


def as_text(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and _FORMULA_START.match(value) else value


def from_text(cell: str) -> str:
    """Without the apostrophe that `as_text` put there."""
    return cell[1:] if cell.startswith("'") and _FORMULA_START.match(cell[1:]) else cell


def to_csv(table: pd.DataFrame, *, header: bool = True) -> str:
    """CSV with ISO dates, no float noise, and no cell that can become a formula."""
    safe = table.copy(deep=False)
    for name in table.select_dtypes(exclude=["number", "datetime", "datetimetz", "bool"]):
        safe[name] = table[name].map(as_text)
    # Pandas would format each number through several calls, which is most of a long table's time.
    for column in np.flatnonzero(table.dtypes == np.float64):
        values = table.iloc[:, column].tolist()
        texts = [None if math.isnan(value) else FLOAT_FORMAT % value for value in values]
        safe.isetitem(column, pd.Series(texts, table.index, dtype=object))
    safe.columns = [as_text(name) for name in table.columns]
    return str(
        safe.to_csv(index=False, header=header, lineterminator="\n", float_format=FLOAT_FORMAT)
    )


def file_name(*parts: object, suffix: str) -> str:
    """A download's name that is safe on every system, whatever text its parts hold.

    A part that is None is left out.
    """
    text = "-".join(str(part) for part in parts if part is not None)
    stem = re.sub(r"[^\w-]+", "_", text).strip("_-")[:120]
    return not_a_device(stem.encode()[:_NAME_BYTES].decode(errors="ignore") + suffix)


def not_a_device(name: str) -> str:
    """A file's name, changed if Windows would take it for a device, as it does `aux.csv`."""
    return f"_{name}" if _DEVICE.match(name) else name
