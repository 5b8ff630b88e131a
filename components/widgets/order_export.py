"""A menu that downloads orders, as rows or as a grid, in CSV or Excel."""

from typing import Any

import pandas as pd
from dash import Input, ctx, dcc, html

from curvedesk.components.view import View
from curvedesk.data.export import file_name
from curvedesk.desk.bidding import order_files

FORMS = {
    "rows-csv": "Rows, CSV",
    "rows-xlsx": "Rows, Excel",
    "grid-csv": "Periods by prices, CSV",
    "grid-xlsx": "Periods by prices, Excel",
}


def menu(name: str) -> html.Div:
    """The button `NAME-export` with its choices, and the download `NAME-file`."""
    # Mantine's menu takes no focus while it is kept mounted, which the callback's inputs need.
    items = [html.Button(words, id=f"{name}-{form}") for form, words in FORMS.items()]
    parts = [html.Summary("Export", id=f"{name}-export"), html.Div(items)]
    return html.Div([html.Details(parts, className="menu"), dcc.Download(id=f"{name}-file")])


def choices(name: str) -> list[Input]:
    """What starts a download."""
    return [Input(f"{name}-{form}", "n_clicks") for form in FORMS]


def download(rows: pd.DataFrame, view: View) -> Any:
    """In a callback on `choices`, the chosen file of an `orders_table`."""
    layout, suffix = str(ctx.triggered_id).split("-")[-2:]
    table, stem = (order_files.grid(rows), "orders-grid") if layout == "grid" else (rows, "orders")
    name = file_name(stem, view.market, view.zone, view.day, suffix=f".{suffix}")
    return dcc.send_bytes(order_files.content(table, f".{suffix}"), name)
