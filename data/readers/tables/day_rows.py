"""Tables with one row a day, or a bid, and one column a period."""

from pathlib import PurePath

import numpy as np
import pyarrow as pa

from curvedesk.data.readers.layout.header import times_across
from curvedesk.data.readers.sheet import Sheet, check_shape, listed
from curvedesk.data.readers.tables.mapping import Roles
from curvedesk.data.readers.time.dates import parse_period


def unroll(sheet: Sheet, roles: Roles) -> None:
    """Give each filled cell under a period a row of its own, and add the new columns to `roles`.

    Beside a side the cells are quantities, and in a file of prices they are prices. Otherwise they
    are one series, named after the file. The sheet keeps its `layout`.
    """
    across = times_across(sheet.headers)
    if not across or roles.get("date", across.start) >= across.start:
        return
    if not parse_period(sheet.headers[across.start]):
        return
    check_shape(sheet.name, len(sheet) * len(across), across.start + 2)
    texts = [np.array(cells, dtype=object)[codes] for cells, codes in map(sheet.distinct, across)]
    grid = np.column_stack(texts)
    row, column = np.nonzero(grid != "")
    if not len(row):
        raise sheet.error("it has no value under any period.")
    periods = np.array(sheet.headers[across.start : across.stop], dtype=object)[column]
    name = PurePath(sheet.name).name.split(".")[0]
    for role in [role for role, n in roles.items() if n >= across.start or role == "time"]:
        del roles[role]
    roles["period"] = across.start
    if "side" in roles or sheet.options.kind in {"prices", "forecasts"}:
        name = "quantity" if "side" in roles else "price"
        roles[name] = across.start + 1
    else:
        sheet.notes.append(f"Each row is a day and each column a period of one series, {name!r}.")
    if beyond := [header for header in sheet.headers[across.stop :] if header]:
        sheet.notes.append(f"Left out, as being no time: {listed(beyond)}.")
    added = [pa.chunked_array([cells], pa.string()) for cells in (periods, grid[row, column])]
    sheet.rearrange(row, across.start, ["period", name], added)
