"""The Profiles screen's choices: the series, its unit, the days and the model."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import Input, Output, State, ctx, dcc, html

from curvedesk.components.view import View, remember
from curvedesk.components.widgets.controls import button
from curvedesk.data.calendar import as_day
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.series_names import labels, readable
from curvedesk.data.store.covariates import forecast_profiles
from curvedesk.desk.profiles import units
from curvedesk.desk.profiles.covariates import use_as_covariate
from curvedesk.desk.profiles.series import profile_names
from curvedesk.models import catalogue
from curvedesk.models.contract.schedule import MAX_HORIZON
from curvedesk.models.families.far.profile import MODELS

DAYS = [str(days) for days in range(1, MAX_HORIZON + 1)]
SERIES, START = Input("profile-series", "value"), Input("profile-from", "value")
CHOSEN = [SERIES, START, Input("profile-spec", "data")]
DAY_COUNT = Input("profile-days", "value")


def select(
    name: str, label: str, options: Sequence[str] | Mapping[str, str], value: str, width: int
) -> dmc.Select:
    """A list of `options`, or of values with their words."""
    words = options if isinstance(options, Mapping) else {option: option for option in options}
    return dmc.Select(
        id=f"profile-{name}",
        label=label,
        data=[{"value": option, "label": said} for option, said in words.items()],
        value=value,
        w=width,
        size="xs",
        allowDeselect=False,
        searchable=len(options) > len(DAYS),
        maxDropdownHeight=420,
    )


def layout(view: View, names: list[str], series: str, spec: str) -> html.Div:
    """The row of fields."""
    try:
        start = str(as_day(view.params.get("from", "")))
    except CurvedeskError:
        start = None
    unit = dmc.TextInput(
        id="profile-unit",
        label="Its unit",
        placeholder="Such as MW",
        size="xs",
        w=100,
        debounce=True,
    )
    parts = [
        dcc.Store(id="profile-spec", data=spec),
        select("series", "Series", labels(names), series, 180),
        html.Div(unit, id="profile-unit-box", hidden=True),
        dmc.DateInput(
            id="profile-from",
            label="First day",
            value=start,
            placeholder="Next day",
            valueFormat="YYYY-MM-DD",
            clearable=True,
            clearButtonProps={"aria-label": "Clear the first day"},
            size="xs",
            w=130,
            debounce=400,
        ),
        select("days", "Days", DAYS, view.choice("days", ["7", *DAYS]), 70),
        select("model", "Model", list(MODELS), catalogue.name_of(spec), 130),
        button("Settings", "profile-settings-open"),
    ]
    return html.Div(parts, className="row")


def covariate_switch() -> dmc.Switch:
    """Hidden until a series is chosen that the price models can use."""
    label = "Use this series in the market's price forecasts"
    return dmc.Switch(id="profile-covariate", label=label, size="xs", display="none")


@dash.callback(*CHOSEN, DAY_COUNT, prevent_initial_call=True)
def keep_in_url(series: str, start: str | None, spec: str, days: str) -> None:
    remember(series=series, method=spec, days=days, **{"from": start or None})


@dash.callback(
    Output("profile-unit", "value"),
    Output("profile-unit", "error"),
    Output("profile-unit-box", "hidden"),
    Input("profile-unit", "value"),
    SERIES,
    State("view", "data"),
)
def name_unit(typed: str | None, series: str, shown: dict[str, Any]) -> tuple[Any, ...]:
    """Where a profile's name gives no unit, the field shows the stored one, and changes it."""
    view = View(**shown)
    if list(ctx.triggered_prop_ids) == ["profile-unit.value"]:
        try:
            units.set_unit(view.market, series, typed or "")
        except CurvedeskError as error:
            return typed, str(error), False
        dash.set_props("view", {"data": asdict(view)})  # Redraws all that shows the unit.
    snapshot = view.open()
    is_asked = series in profile_names(snapshot) and not readable(series).unit
    return units.unit_of(snapshot, series), None, not is_asked


@dash.callback(
    *(Output("profile-covariate", part) for part in ("checked", "display", "error")),
    Input("profile-covariate", "checked"),
    SERIES,
    State("view", "data"),
)
def switch_covariate(checked: bool | None, series: str, shown: dict[str, Any]) -> tuple[Any, ...]:
    """The switch shows what the market's store says, and changes it for every user."""
    view, problem = View(**shown), None
    if list(ctx.triggered_prop_ids) == ["profile-covariate.checked"]:
        try:
            use_as_covariate(view.market, series, bool(checked))
        except CurvedeskError as error:
            problem = str(error)
    snapshot = view.open()
    offered = snapshot.days and series in profile_names(snapshot)
    return series in forecast_profiles(snapshot), "block" if offered else "none", problem
