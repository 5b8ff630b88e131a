"""The form that asks for a backtest. Run writes it into the URL, and the screen follows the URL."""

from typing import Any

import dash
import dash_mantine_components as dmc
from dash import Input, Output, State, html

from curvedesk.components.view import View, go
from curvedesk.components.widgets.controls import button, number_input
from curvedesk.data.calendar import read_periods
from curvedesk.data.errors import CurvedeskError
from curvedesk.desk.evaluation.specs import cost_note, default_models, models_for, split_names
from curvedesk.desk.evaluation.stored import stored_names
from curvedesk.desk.forecast.forecaster import MAX_HORIZON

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
    models = ",".join(default_models(view.open(), view.model, days))
    defaults = {"models": models, "horizons": "1", "from": str(days[0]), "to": str(last_day)}
    return {name: view.params.get(name, defaults.get(name, "")) for name in FIELDS}


def is_asked_for(view: View) -> bool:
    """Whether Run was pressed, or a link names a backtest. Otherwise none may start."""
    return any(name in view.params for name in FIELDS)


def model_options(view: View, chosen: list[str]) -> list[str]:
    """Stored forecasts, every model that can run here, then `chosen` ones with own settings."""
    return list(dict.fromkeys([*stored_names(view.open()), *models_for(view.open()), *chosen]))


def layout(view: View) -> html.Section:
    """The form, filled in from the URL."""
    asked = request(view)
    run_button = button("Run", "compare-run", primary=True)
    rows = (
        _models(view, asked),
        [*_auctions(asked), *_fitting(asked), *_price_range(view, asked), run_button],
    )
    cost = html.P(id="compare-cost", className="hint")
    return html.Section([*(html.Div(row, className="row") for row in rows), cost], className="card")


def _models(view: View, asked: dict[str, str]) -> list[Any]:
    chosen = split_names(view.open(), asked["models"])
    models = dmc.MultiSelect(
        id="compare-models",
        label="Models and forecasts",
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


def _price_range(view: View, asked: dict[str, str]) -> list[Any]:
    unit = view.open().market.price_unit
    return [
        number_input(
            f"compare-{name}",
            f"{words} ({unit})",
            asked[name],
            placeholder="Where it clears",
            w=150,
            debounce=False,
            display="block" if view.open().has_books else "none",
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


@dash.callback(
    Output("compare-cost", "children"),
    Input("view", "data"),
    *(
        Input(f"compare-{name}", "value")
        for name in ("models", "horizons", "from", "to", "periods")
    ),
)
def show_cost(
    shown: dict[str, Any],
    models: list[str],
    horizons: list[str],
    first: str,
    last: str,
    periods: str,
) -> str:
    try:
        chosen = read_periods(periods) if periods else None
        return cost_note(
            View(**shown).open(), models, first or None, last or None, chosen, len(horizons)
        )
    except CurvedeskError:  # Run will say what is wrong.
        return ""
