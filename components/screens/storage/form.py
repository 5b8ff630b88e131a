"""The asset's card: its settings, how to bid it, and saving it by name."""

from collections.abc import Sequence
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import Input, State, dcc, html, set_props

from curvedesk.components.screens.choices import RISKS
from curvedesk.components.view import View, go
from curvedesk.components.widgets.controls import button, card, number_input, switch
from curvedesk.data.errors import CurvedeskError
from curvedesk.desk.bidding.storage import saved
from curvedesk.desk.bidding.storage.asset import Asset, Policy, units_of
from curvedesk.desk.bidding.storage.sizing import usual_asset

# Each of an asset's numbers: its label, in which a unit is filled in, and what empty means.
NUMBERS = {
    "power": ("Power ({power})", ""),
    "energy": ("Energy ({energy})", ""),
    "efficiency": ("Round-trip efficiency", "Such as 0.85"),
    "charge_power": ("Charging power", "The power"),
    "min_charge": ("Least charge", "Empty"),
    "max_charge": ("Most charge", "Full"),
    "start": ("Charge at the start", "The least"),
    "end": ("Charge at the end", "As at the start"),
    "cycles": ("Cycles a day", "No limit"),
    "wear": ("Wear ({price})", "None"),
}
# The first few describe the asset. The rest may stay empty.
MAIN_FIELDS = 3
ASSET = (*NUMBERS, "outages")
POLICY = ("risk", "limits", "penalty", "pass")
LIMITS = {"any": "Any price", "limits": "Limit prices"}


def opened(view: View) -> dict[str, Any]:
    """The asset that the URL asks for: its own settings, or a saved one, or else a usual one."""
    if "power" in view.params:
        return {name: view.params.get(name) for name in ASSET}
    if "asset" in view.params:
        return saved.load(view.open(), view.params["asset"]).settings
    return usual_asset(view.open(), view.day).settings


def layout(view: View, asset: dict[str, Any]) -> Any:
    """The card."""
    market, given = view.open().market, view.params.get
    power, energy = units_of(market.quantity_unit)
    units = {"power": power, "energy": energy, "price": market.price_unit}
    fields: list[Any] = [
        number_input(f"storage-{name}", label.format(**units), asset[name], placeholder=empty)
        for name, (label, empty) in NUMBERS.items()
    ]
    text: dict[str, Any] = {"size": "xs", "debounce": 500, "placeholder": "Such as 1-4"}
    fields += [
        dmc.TextInput(
            id="storage-outages", label="Out in periods", value=asset["outages"] or "", **text
        ),
        html.Div(
            number_input("storage-pass", "Pass-through", given("pass"), placeholder="The market's"),
            hidden=not view.open().has_books,
        ),
    ]
    penalty = f"Shortfall's penalty ({market.price_unit})"
    bidding = [
        switch("storage-limits", LIMITS, view.choice("limits", LIMITS), "The orders' prices"),
        number_input(
            "storage-penalty", penalty, given("penalty"), placeholder="Half the mean price", flex=1
        ),
    ]
    return card(
        "Asset",
        html.Div(fields[:MAIN_FIELDS], className="fields"),
        html.H3("Limits and costs"),
        html.Div(fields[MAIN_FIELDS:], className="fields"),
        html.H3("How to bid"),
        html.Div(bidding, className="row tight"),
        switch("storage-risk", RISKS, view.choice("risk", RISKS), "Weight of the worst days"),
        *_saving(view),
        hint=f"Charges are in {energy}. The loss falls on charging, and wear on what is sold.",
    )


def _saving(view: View) -> list[Any]:
    names = list(saved.assets(view.open()))
    name = view.params.get("asset") if view.params.get("asset") in names else None
    small: dict[str, Any] = {"size": "xs", "flex": "1 1 0"}
    row = [
        dmc.Select(
            id="asset-open",
            label="Open",
            data=names,
            value=name,
            placeholder="A saved asset",
            allowDeselect=False,
            **small,
        ),
        dmc.TextInput(id="asset-name", label="Save as", value=name or "", **small),
        button("Save", "asset-save"),
    ]
    if name:
        delete, question = button("Delete", "asset-delete-ask"), f"Delete the asset {name}?"
        row.append(dcc.ConfirmDialogProvider(delete, id="asset-delete", message=question))
    return [
        html.Div(row, className="row tight"),
        html.Div(id="asset-error", role="alert", className="error"),
    ]


def fields(kind: Any) -> list[Any]:
    """The controls, as a callback's `Input`s or `State`s, for `read` and `to_params`."""
    return [kind(f"storage-{name}", "value") for name in (*ASSET, *POLICY)]


def read(form: Sequence[Any]) -> tuple[Asset, Policy]:
    """The asset on the screen, and how it is to be bid."""
    risk, limits, penalty, share = form[len(ASSET) :]
    policy = Policy.read(risk=risk, limits=limits == "limits", penalty=penalty, pass_through=share)
    return Asset.read(**dict(zip(ASSET, form, strict=False))), policy


def to_params(form: Sequence[Any]) -> dict[str, Any]:
    """The form as URL parameters, less the choices that are the default."""
    params = dict(zip((*ASSET, *POLICY), form, strict=True))
    for name, options in (("risk", RISKS), ("limits", LIMITS)):
        if params[name] == next(iter(options)):
            params[name] = None
    return params


def _go_to(name: str | None) -> None:
    go(rebuild=True, asset=name, **dict.fromkeys(ASSET) if name else {})


@dash.callback(
    Input("asset-save", "n_clicks"),
    State("asset-name", "value"),
    State("view", "data"),
    *fields(State),
    prevent_initial_call=True,
)
def save(_clicks: int, name: str, shown: dict[str, Any], *form: Any) -> None:
    view, name = View(**shown), name.strip()
    try:
        saved.save(view.market, name, read(form)[0], overwrite=name == view.params.get("asset"))
        _go_to(name)
    except CurvedeskError as error:
        set_props("asset-error", {"children": str(error)})


@dash.callback(Input("asset-open", "value"), prevent_initial_call=True)
def open_saved(name: str) -> None:
    _go_to(name)


@dash.callback(
    Input("asset-delete", "submit_n_clicks"), State("view", "data"), prevent_initial_call=True
)
def delete(confirmed: int | None, shown: dict[str, Any]) -> None:
    view = View(**shown)
    try:
        if confirmed:
            saved.delete(view.market, view.params["asset"])
            _go_to(None)
    except CurvedeskError as error:
        set_props("asset-error", {"children": str(error)})
