"""A market's settings, its export and its deletion."""

import io
from dataclasses import asdict
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, dcc, html, no_update

from curvedesk.components.screens.data import fields, history
from curvedesk.components.screens.data.wording import CHOICES, EXPORT_KINDS
from curvedesk.components.view import View, go
from curvedesk.components.widgets.controls import button, card, switch
from curvedesk.data.calendar import as_day
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.export import file_name
from curvedesk.data.market import Market
from curvedesk.data.series_names import labels
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.store.tables import TableKind
from curvedesk.desk.changes.undoing import deletion_question
from curvedesk.desk.changes.wording import dated_bounds
from curvedesk.desk.importing import exporting, settings
from curvedesk.desk.importing.adjustments.dated_bounds import ALL_DAYS

RULES = {"lowest": "Lowest", "middle": "Middle", "highest": "Highest"}
MAX_DOWNLOAD_ROWS = 1_500_000
# Each keyword of `change_market`, and the covariates whose timing it sets.
_TIMING: dict[str, TableKind] = {"known": "covariates", "known_by_zone": "zone_covariates"}


def settings_card(snapshot: Snapshot) -> Any:
    """The settings, which a simulated market shows but does not let change."""
    market = snapshot.market
    rule = fields.select(
        {"setting": "price_rule"},
        "Of equally good prices, take",
        RULES,
        value=market.price_rule,
        clearable=False,
        allowDeselect=False,
        w=170,
    )
    row = [*fields.market_fields("setting", market), html.Div(rule, hidden=not snapshot.has_books)]
    form: list[Any] = [html.Div(row, className="row")]
    form.append(html.Div(_earlier_bounds(market), id="earlier-bounds", className="stack"))
    shared, by_zone = (snapshot.table(kind)["name"].unique() for kind in _TIMING.values())
    if len(shared) or len(by_zone):
        hint = (
            "Weather or load that is known before the auction is a forecast, and is used for the "
            "delivery day. What is known only afterwards is a measurement, and is used with a lag."
        )
        said = labels({*shared, *by_zone})
        timing = [
            *(part for name in shared for part in _timing(snapshot, "known", name, said[name])),
            *(
                p
                for name in by_zone
                for p in _timing(snapshot, "known_by_zone", name, f"{said[name]}, by zone")
            ),
        ]
        form += [html.P(hint, className="hint"), html.Div(timing, className="timing")]
    saving = [
        button("Save", "market-save", primary=True),
        html.Span(id="market-saved", role="status"),
    ]
    form.append(html.Div(saving, className="row centred"))
    return card(
        "Settings",
        html.Fieldset(form, disabled=market.simulated, className="stack"),
        hint="A simulated market's settings are fixed."
        if market.simulated
        else "Units are labels: changing one converts no number.",
    )


def export_card(snapshot: Snapshot) -> Any:
    """A download of one kind of data."""
    kinds = {kind: EXPORT_KINDS[kind] for kind in exporting.held_kinds(snapshot)}
    row = [
        fields.select(
            "export-kind",
            "Data",
            kinds,
            value=next((kind for kind in ("bids", "prices", *kinds) if kind in kinds), None),
            clearable=False,
            allowDeselect=False,
        ),
        fields.day("export-first", "From", placeholder="First day"),
        fields.day("export-last", "To", placeholder="Last day"),
        button("Download CSV", "export-start"),
    ]
    return card(
        "Export",
        html.Div(row, className="row"),
        html.Div(id="export-error", className="error", role="alert"),
        dcc.Download(id="export-file"),
        hint="In a layout that imports again as it is.",
    )


def delete_card(snapshot: Snapshot) -> Any:
    """Deletion, behind a question."""
    question = [
        html.P(deletion_question(snapshot.market.name)),
        html.Div(id="delete-error", className="error", role="alert"),
        dmc.Group(
            [
                button("Keep it", "delete-keep"),
                dmc.Button("Delete for good", id="delete-confirm", size="xs", color="red"),
            ]
        ),
    ]
    return card(
        "Delete",
        html.Div(button("Delete this market", "delete-ask")),
        dmc.Modal(
            question,
            id="delete",
            title="Delete this market?",
            closeButtonProps={"aria-label": "Close"},
        ),
        hint="Removes the market from the store. Your own files stay as they are.",
    )


def _earlier_bounds(market: Market) -> list[Any]:
    if not market.earlier_bounds:
        return []
    label = "Correct all days to the floor and cap above"
    return [
        html.P(" ".join(dated_bounds(market)), className="hint"),
        dmc.Checkbox(id={"all-days": "bounds"}, label=label, size="xs"),
    ]


def _timing(snapshot: Snapshot, group: str, name: str, shown: str) -> list[Any]:
    when = snapshot.notes.get(_TIMING[group], {}).get(name, "before")
    return [
        html.Span(shown),
        switch({group: name}, CHOICES["known"], when, f"When {shown} is known"),
    ]


@dash.callback(
    Output("market-saved", "children"),
    Output("market-saved", "className"),
    Input("market-save", "n_clicks"),
    State("view", "data"),
    State({"all-days": ALL}, "checked"),
    *(State({group: ALL}, part) for group in ("setting", *_TIMING) for part in ("id", "value")),
    prevent_initial_call=True,
)
def save(
    _clicks: int, view: dict[str, Any], all_days: list[bool], *form: list[Any]
) -> tuple[str, str]:
    values, known = fields.read("setting", *form[:2]), fields.read("known", *form[2:4])
    values["known_by_zone"] = fields.read("known_by_zone", *form[4:])
    values |= {name: values[name] or "" for name in ("country", "price_unit", "quantity_unit")}
    values["delay"] = values["delay"] or 0
    if any(all_days):
        values["bounds_from"] = ALL_DAYS
    try:
        notes = settings.change_market(view["market"], known=known, **values)
    except CurvedeskError as error:
        return str(error), "error"
    dash.set_props("view", {"data": asdict(View(**view))})  # Redraws what the settings affect.
    dash.set_props("earlier-bounds", {"children": _earlier_bounds(View(**view).open().market)})
    dash.set_props({"setting": "bounds_from"}, {"value": None})
    history.refresh(View(**view))
    return " ".join(["Saved.", *notes]), "hint"


@dash.callback(
    Output("export-file", "data"),
    Output("export-error", "children"),
    Input("export-start", "n_clicks"),
    State("view", "data"),
    *(State(f"export-{part}", "value") for part in ("kind", "first", "last")),
    prevent_initial_call=True,
)
def export(_clicks: int, view: dict[str, Any], kind: Any, *days: str | None) -> tuple[Any, str]:
    pieces, text = [], io.StringIO()
    try:
        first, last = (as_day(day) if day else None for day in days)
        for piece in exporting.export_tables(view["market"], kind or "bids", first, last):
            pieces.append(piece)
            if sum(map(len, pieces)) > MAX_DOWNLOAD_ROWS:
                raise CurvedeskError(
                    f"That is over {MAX_DOWNLOAD_ROWS:,} rows. Choose fewer days, or run: "
                    "curvedesk export --market NAME --out FILE"
                )
    except CurvedeskError as error:
        return no_update, str(error)
    exporting.write_csv(pieces, text)
    label = View(**view).open().market.label
    return dcc.send_string(text.getvalue(), file_name(label, kind, suffix=".csv")), ""


@dash.callback(
    Output("delete", "opened"),
    Output("delete-error", "children"),
    *(Input(f"delete-{part}", "n_clicks") for part in ("ask", "keep", "confirm")),
    State("view", "data"),
    prevent_initial_call=True,
)
def delete(_ask: int, _keep: int, confirm: int | None, view: dict[str, Any]) -> tuple[bool, str]:
    if confirm and dash.ctx.triggered_id == "delete-confirm":
        try:
            settings.delete_market(view["market"])
        except CurvedeskError as error:
            return True, str(error)
        go(rebuild=True, market=None, date=None, period=None)
    return dash.ctx.triggered_id == "delete-ask", ""
