"""The form that asks for a backtest. Run writes it into the URL, and the screen follows the URL."""

from typing import Any

import dash
import dash_mantine_components as dmc
from dash import Input, State, html

from curvedesk.components.view import View, go
from curvedesk.components.widgets.controls import button, number_input
from curvedesk.desk.evaluation.stored import stored_names
from curvedesk.desk.forecast.forecaster import MAX_HORIZON
from curvedesk.models import catalogue

DEFAULT_DAYS = 60
WINDOWS = {
    "91": "Sliding, 91 days",
    "182": "Sliding, 182 days",
    "364": "Sliding, 364 days",
    "728": "Sliding, 728 days",
    "0": "Growing",
}
# The form's fields, which are also the URL's parameters.
FIELDS = ("models", "horizons", "from", "to", "periods", "window", "refit", "low", "high")


def request(view: View) -> dict[str, str]:
    """Each field's text in the URL, with defaults for what it leaves out."""
    days = view.open().days[-DEFAULT_DAYS:]
    last_day = view.open().last_held_day
    models = ",".join(dict.fromkeys([view.model, "arx", "naive"]))
    defaults = {"models": models, "horizons": "1", "from": str(days[0]), "to": str(last_day)}
    return {name: view.params.get(name, defaults.get(name, "")) for name in FIELDS}


def model_options(view: View, chosen: list[str]) -> list[str]:
    """The published record if there is one, every model, then `chosen` ones with own settings."""
    return list(dict.fromkeys([*stored_names(view.open()), *catalogue.families(), *chosen]))


def layout(view: View) -> html.Section:
    """The form, filled in from the URL."""
    asked, unit = request(view), view.open().market.price_unit
    run_button = button("Run", "compare-run", primary=True)
    rows = (
        _models(view, asked),
        [*_auctions(asked), *_fitting(asked), *_price_range(asked, unit), run_button],
    )
    return html.Section([html.Div(row, className="row") for row in rows], className="card")


def _models(view: View, asked: dict[str, str]) -> list[Any]:
    chosen = asked["models"].split(",")
    models = dmc.MultiSelect(
        id="compare-models",
        label="Models",
        data=model_options(view, chosen),
        value=chosen,
        searchable=True,
        className="grow",
        size="xs",
    )
    return [models, button("Add with other settings", "variant-open")]


def _auctions(asked: dict[str, str]) -> list[Any]:
    dates = [
        dmc.DateInput(
            id=f"compare-{name}",
            label=name.capitalize(),
            value=asked[name],
            valueFormat="YYYY-MM-DD",
            w=100,
            size="xs",
        )
        for name in ("from", "to")
    ]
    periods = dmc.TextInput(
        id="compare-periods",
        label="Periods",
        value=asked["periods"],
        placeholder="All, or 1,17-20",
        w=110,
        size="xs",
    )
    return [*dates, periods]


def _fitting(asked: dict[str, str]) -> list[Any]:
    horizons = [str(horizon) for horizon in range(1, MAX_HORIZON + 1)]
    return [
        dmc.MultiSelect(
            id="compare-horizons",
            label="Days ahead",
            data=horizons,
            value=[horizon for horizon in asked["horizons"].split(",") if horizon in horizons],
            miw=110,
            size="xs",
        ),
        dmc.Select(
            id="compare-window",
            label="Window",
            data=[{"value": value, "label": label} for value, label in WINDOWS.items()],
            value=asked["window"] or None,
            placeholder="Each model's own",
            clearable=True,
            w=150,
            size="xs",
        ),
        number_input(
            "compare-refit",
            "Refit every (days)",
            asked["refit"],
            placeholder="Model's own",
            w=110,
            debounce=False,
        ),
    ]


def _price_range(asked: dict[str, str], unit: str) -> list[Any]:
    return [
        number_input(
            f"compare-{name}",
            f"{words} ({unit})",
            asked[name],
            placeholder="Where it clears",
            w=150,
            debounce=False,
        )
        for name, words in (("low", "Curves from"), ("high", "up to"))
    ]


@dash.callback(
    Input("compare-run", "n_clicks"),
    [State(f"compare-{name}", "value") for name in FIELDS],
    prevent_initial_call=True,
)
def run(_clicks: int, models: list[str], horizons: list[str], *other_fields: Any) -> None:
    values = [",".join(models), ",".join(horizons), *other_fields]
    go(rebuild=False, **dict(zip(FIELDS, values, strict=True)))
