"""Diagnostics: how curves depend on their past, and what each model found."""

from typing import Any

import dash
from dash import Input, html

from curvedesk.components.screens import zone_notes
from curvedesk.components.screens.diagnostics import correlation, evidence, only_prices, operator
from curvedesk.components.view import View, go
from curvedesk.components.widgets.controls import switch

TABS = {
    "correlation": "Correlation",
    "operator": "Operator",
    "model": "The model's evidence",
}
ABOUT_CURVES = {"correlation": "The correlation of curves", "operator": "An operator on curves"}


def layout(view: View) -> Any:
    has_books = view.open().has_books
    tab = view.choice("tab", TABS if has_books else ["model", *TABS])
    title = [
        html.H1(f"Diagnostics: {view.open().market.label}"),
        switch("tab", TABS, tab, "Subject"),
    ]
    if has_books or tab not in ABOUT_CURVES:
        body = {"correlation": correlation, "operator": operator, "model": evidence}[tab].layout(
            view
        )
    else:
        body = only_prices.layout(view, ABOUT_CURVES[tab])
    days = view.open().days
    notes = zone_notes.between(view, days[0], days[-1]) if days else []
    return [html.Div(title, className="title"), *notes, body]


@dash.callback(Input("tab", "value"), prevent_initial_call=True)
def choose_tab(tab: str) -> None:
    go(tab=tab, rebuild=True)
