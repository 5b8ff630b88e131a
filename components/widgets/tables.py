"""Sortable tables that download as CSV."""

from collections.abc import Collection, Mapping
from typing import Any

import dash
import dash_ag_grid as dag
import pandas as pd
from dash import MATCH, Input, Output, State, dcc, html

from curvedesk.components.widgets.controls import button, digits
from curvedesk.data.export import file_name, to_csv
from curvedesk.data.money import amount

ROW_HEIGHT = 30
# The headings may wrap, so they get the height of two rows.
HEADING_ROWS = 2
# A column's width is reckoned in characters, and then in pixels.
NUMBER_CHARACTERS, MAX_CHARACTERS = 9, 45
CHARACTER_PIXELS, PADDING_PIXELS = 7, 14
MONEY_PIXELS = 100
GRID_OPTIONS = {
    "theme": {"function": "curvedeskTheme(themeQuartz)"},
    "rowHeight": ROW_HEIGHT,
    "animateRows": False,
    "enableCellTextSelection": True,
    "suppressMovableColumns": True,
    # Arrow keys move within a table. Tab leaves it, and does not visit every cell first.
    "tabToNextCell": {"function": "false"},
    "tabToNextHeader": {"function": "false"},
}


def table(
    name: str,
    frame: pd.DataFrame,
    *,
    rows: int = 12,
    decimals: Mapping[str, int] | None = None,
    marks: pd.DataFrame | None = None,
    money: Collection[str] = (),
    unseen: Collection[str] = (),
) -> html.Div:
    """A table under its own headings, which should carry their units.

    Args:
        name: unique on the screen. It names the download.
        rows: how many show before it scrolls.
        decimals: by heading, where the column's size is no good guide.
        marks: shaped like `frame`, with "best", "second" or "" for each cell.
        money: the headings of amounts, which read as 33.7 million but sort and download exactly.
        unseen: the headings of columns that only the download has.
    """
    # Fields are numbered: a heading may repeat, or hold a dot, which the grid reads as a path.
    cells = pd.DataFrame({f"c{n}": _plain(column) for n, (_, column) in enumerate(frame.items())})
    definitions = [
        _column(n, str(heading), column, (decimals or {}).get(str(heading)), marks is not None)
        for n, (heading, column) in enumerate(frame.items())
    ]
    if marks is not None:
        for n, (_, column_marks) in enumerate(marks.items()):
            cells[f"m{n}"] = column_marks.to_numpy()
    for n, (heading, column) in enumerate(frame.items()):
        if heading in unseen:
            definitions[n]["hide"] = True
        if heading in money:
            cells[f"t{n}"] = column.map(amount).to_numpy()
            definitions[n]["valueFormatter"] = {"function": f"params.data.t{n}"}
            definitions[n]["minWidth"] = max(definitions[n]["minWidth"], MONEY_PIXELS)
    short = len(frame) <= rows
    grid = dag.AgGrid(
        id=_id(name, "grid"),
        rowData=cells.astype(object).where(cells.notna(), None).to_dict("records"),
        columnDefs=definitions,
        defaultColDef={"wrapHeaderText": True, "autoHeaderHeight": True, "resizable": False},
        dashGridOptions=GRID_OPTIONS | {"domLayout": "autoHeight" if short else "normal"},
        style={"height": None if short else (rows + HEADING_ROWS) * ROW_HEIGHT},
    )
    foot = [button("Download CSV", _id(name, "download")), dcc.Download(id=_id(name, "file"))]
    return html.Div([grid, html.Div(foot, className="table-foot")], className="table")


def _id(name: Any, part: str) -> dict[str, Any]:
    return {"table": name, "part": part}


def _plain(column: pd.Series) -> Any:
    is_time = pd.api.types.is_datetime64_any_dtype(column)
    return (column.dt.strftime("%Y-%m-%d") if is_time else column).to_numpy()


def _column(
    n: int, heading: str, column: pd.Series, decimals: int | None, marked: bool
) -> dict[str, Any]:
    definition: dict[str, Any] = {"field": f"c{n}", "headerName": heading, "cellDataType": False}
    width = NUMBER_CHARACTERS
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
        if decimals is None:
            decimals = digits(column.abs().mean()) if pd.api.types.is_float_dtype(column) else 0
        definition["type"] = "rightAligned"
        definition["valueFormatter"] = {"function": f"curvedeskNumber(params.value, {decimals})"}
    elif len(column):
        width = min(column.astype(str).str.len().fillna(0).max() + 2, MAX_CHARACTERS)
        definition["tooltipField"] = f"c{n}"
    width = max(width, *(len(word) + 2 for word in heading.split() or [""]))
    if marked:
        definition["cellClassRules"] = {
            mark: f"params.data.m{n} == '{mark}'" for mark in ("best", "second")
        }
    pixels = int(CHARACTER_PIXELS * width + PADDING_PIXELS)
    return definition | {"flex": float(width), "minWidth": pixels}


@dash.callback(
    Output(_id(MATCH, "file"), "data"),
    Input(_id(MATCH, "download"), "n_clicks"),
    State(_id(MATCH, "grid"), "rowData"),
    State(_id(MATCH, "grid"), "columnDefs"),
    State("view", "data"),
    prevent_initial_call=True,
)
def download(
    clicks: int | None, rows: list[Any], definitions: list[Any], view: dict[str, Any]
) -> Any:
    if not clicks:
        return dash.no_update
    frame = pd.DataFrame(rows, columns=[column["field"] for column in definitions])
    frame.columns = [column["headerName"] for column in definitions]
    name = file_name(dash.ctx.triggered_id["table"], view["zone"], suffix=".csv")
    return dcc.send_string(to_csv(frame), name)
