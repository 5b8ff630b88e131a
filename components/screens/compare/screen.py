"""Compare: backtest some models on the same days, and say which to trust."""

from datetime import date
from typing import Any

import dash
import pandas as pd
from dash import Input, Output, State, html, no_update

from curvedesk.components.screens import choices, source_switch, zone_notes
from curvedesk.components.screens.compare import figures, form, leaderboard, variant
from curvedesk.components.view import View, go, remember
from curvedesk.components.widgets.controls import card, columns, graph, notice, result, switch
from curvedesk.components.widgets.figures import blank
from curvedesk.components.widgets.tables import table
from curvedesk.components.widgets.work import Work
from curvedesk.data.calendar import read_periods
from curvedesk.data.errors import CurvedeskError
from curvedesk.desk import auctions
from curvedesk.desk.evaluation.comparison import Comparison, compare
from curvedesk.desk.evaluation.specs import leaderboard_spec, own_settings_notes, split_names
from curvedesk.desk.evaluation.stored import is_stored
from curvedesk.desk.jobs.tasks import Pending, cached_result

WORST_DAYS = 3
NOT_RUN = (
    "Choose models and days, then press Run. Each model forecasts every day from the days before "
    "it, and the leaderboard says which did best and whether that could be chance."
)

work = Work("compare")


def layout(view: View) -> Any:
    has_books = view.open().has_books
    groups = leaderboard.groups(has_books=has_books)
    results = [
        result(html.P(id="verdict", className="verdict")),
        result(id_="compare-notes", kind="stack"),
        card(
            "Leaderboard",
            result(id_="leaderboard"),
            result(html.P(id="basis", className="hint")),
            hint=html.Span(id="leaderboard-hint"),
            tools=[switch("score-group", groups, view.choice("scores", groups), "Scores")],
        ),
        result(id_="failures", kind="stack"),
        card("Error by day", graph("by-day", height=290), hint=html.Span(id="worst-days")),
        *_breakdowns(view, has_books=has_books),
        columns(
            card(
                "Calibration",
                graph("calibration", height=320),
                hint="Honest ranges follow the diagonal.",
            ),
            card(
                "Could it be chance?",
                graph("significance", height=320),
                hint="Diebold-Mariano p-values, each for one pair alone. Blue: the row is "
                "better, beyond chance. Red: worse.",
            ),
        ),
    ]
    return [
        html.H1(f"Compare models: {view.open().market.label}"),
        form.layout(view),
        variant.drawer(view),
        work.frame(
            result(id_="compare-idle"),
            html.Div(results, id="compare-results", className="stack", hidden=True),
        ),
    ]


def _breakdowns(view: View, *, has_books: bool) -> list[html.Div]:
    """The errors by period and by horizon. Each shows only if there are several."""
    of_periods = {k: v for k, v in figures.PERIOD_SCORES.items() if has_books or k != "quantity"}
    period_switch, horizon_switch = (
        switch(name, options, view.choice(name, options), "Error")
        for name, options in (
            ("period-error", of_periods),
            ("horizon-error", figures.HORIZON_SCORES),
        )
    )
    by_period = card(
        "Error by period",
        graph("by-period", height=270),
        hint="Where in the day each struggles. RMSE weighs large misses more.",
        tools=[period_switch],
    )
    by_horizon = card(
        "Error by days ahead",
        graph("by-horizon", height=270),
        hint="How skill fades.",
        tools=[html.Div(horizon_switch, hidden=not has_books)],
    )
    return [html.Div(by_period, id="by-period-box"), html.Div(by_horizon, id="by-horizon-box")]


_TEXTS = (
    "verdict",
    "compare-notes",
    "leaderboard",
    "leaderboard-hint",
    "basis",
    "failures",
    "worst-days",
)
_CHARTS = ("by-day", "by-period", "by-horizon", "calibration", "significance")
_RESULTS = [
    *(Output(name, "children") for name in _TEXTS),
    *(Output(name, "figure") for name in _CHARTS),
    *(Output(name, "hidden") for name in ("by-period-box", "by-horizon-box")),
]


@work.callback(
    [Output("compare-idle", "children"), Output("compare-results", "hidden"), *_RESULTS],
    [Input(name, "value") for name in ("score-group", "period-error", "horizon-error")],
)
def draw(view: View, group: str, of_period: str = "mae", of_horizon: str = "price") -> list[Any]:
    try:
        by_horizon = _comparisons(view)
    except Pending:
        if form.is_asked_for(view):
            raise
        return [notice(NOT_RUN, "info"), True, *[no_update] * len(_RESULTS)]
    chosen = {"scores": group, "period-error": of_period, "horizon-error": of_horizon}
    remember(
        **{name: None if value in {"price", "mae"} else value for name, value in chosen.items()}
    )
    nearest = by_horizon[0]
    verdict = nearest.verdict
    if nearest.horizon > 1:
        verdict += f" Forecasts are {nearest.horizon} days ahead."
    has_periods, has_horizons = len(nearest.by_period) > 1, len(by_horizon) > 1
    return [
        [],
        False,
        verdict,
        _notes(view, nearest),
        leaderboard.leaderboard(nearest, group),
        leaderboard.hint(nearest, group),
        nearest.basis,
        [*_failures(nearest.failures), *_zone_notes(view)],
        _worst_days(view, nearest),
        figures.over_time(nearest),
        figures.by_period(nearest, of_period) if has_periods else blank(),
        figures.by_horizon(by_horizon, of_horizon) if has_horizons else blank(),
        figures.calibration(nearest),
        figures.significance(nearest),
        not has_periods,
        not has_horizons,
    ]


def _comparisons(view: View) -> list[Comparison]:
    """The comparison that the URL asks for at each horizon, nearest first."""
    asked = form.request(view)
    models, shared = _models(view)
    specs = [leaderboard_spec(model, shared) for model in models]
    periods = read_periods(asked["periods"]) if asked["periods"] else None
    try:
        price_range = [float(asked[name]) if asked[name] else None for name in ("low", "high")]
        horizons = sorted({int(horizon) for horizon in asked["horizons"].split(",")})
    except ValueError:
        raise CurvedeskError(
            "Give the days ahead and the curves' price range as numbers."
        ) from None
    runs = (
        cached_result(
            compare, view.place, asked["from"], asked["to"], specs, periods, horizon, price_range
        )
        for horizon in horizons
    )
    # Where books come late, the nearest horizons are all the same one.
    return list({run.horizon: run for run in runs}.values())


def _models(view: View) -> tuple[list[str], dict[str, str]]:
    """The models asked for, and the settings that are given for all of them."""
    asked = form.request(view)
    shared = {name: asked[name] for name in ("window", "refit") if asked[name]}
    return split_names(view.open(), asked["models"]), shared


def _notes(view: View, comparison: Comparison) -> list[Any]:
    own_settings = own_settings_notes(*_models(view))
    return choices.notices([*comparison.notes, *own_settings], comparison.market)


def _zone_notes(view: View) -> list[Any]:
    """Curves are scored against the books of the days tested, rebuilt ones too."""
    asked = form.request(view)
    return zone_notes.between(view, *auctions.span_asked(view.open(), asked["from"], asked["to"]))


def _worst_days(view: View, comparison: Comparison) -> list[Any]:
    """Links that do by keyboard what a click on the chart does."""
    best = comparison.leaderboard["model"][0]
    parts: list[Any] = [f"Click a day to open it in Review. The worst days of {best}:"]
    for day in comparison.daily[best].nlargest(WORST_DAYS).index.date:
        parts += [" ", html.A(str(day), href=view.link("review", **_review_of(best, day)))]
    return parts


def _review_of(spec: str, day: date) -> dict[str, str]:
    """The parameters with which Review shows a competitor's day, as far as it can."""
    if is_stored(spec):
        return {"date": str(day)}
    return {"date": str(day), "model": spec, "forecast": source_switch.RECOMPUTED}


def _failures(failures: pd.DataFrame) -> list[Any]:
    """A warning for each model that failed on some days, then those days."""
    if failures.empty:
        return []
    warnings = [
        notice(
            f"{model} failed on {len(days)} days. All scores use the days that every model shares."
        )
        for model, days in failures.groupby("model")
    ]
    failed_days = table("failures", failures.rename(columns=str.capitalize), rows=4)
    return [*warnings, card("Failed days", failed_days)]


@dash.callback(Input("by-day", "clickData"), State("by-day", "figure"), prevent_initial_call=True)
def review_day(click: dict[str, Any], figure: dict[str, Any]) -> None:
    point = click["points"][0]
    day = pd.Timestamp(point["x"]).date()
    go("review", rebuild=False, **_review_of(figure["data"][point["curveNumber"]]["meta"], day))
