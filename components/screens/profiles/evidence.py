"""What is folded away under a profile's forecast: which model to trust, and why."""

from typing import Any

import dash
import dash_mantine_components as dmc
from dash import Input, html

from curvedesk.components.screens import correlograms
from curvedesk.components.screens.choices import notices
from curvedesk.components.screens.folding import Fold
from curvedesk.components.screens.profiles import figures, form
from curvedesk.components.view import View, remember
from curvedesk.components.widgets import exhibits
from curvedesk.components.widgets.controls import notice
from curvedesk.components.widgets.tables import table
from curvedesk.desk.jobs.tasks import cached_result
from curvedesk.desk.profiles import views
from curvedesk.desk.profiles.series import open_series
from curvedesk.models.families.far.profile import MODELS

SPANS = ("183", "30", "91", "365")
# The yardstick, and the models that the paper's tables compare.
COMPARED = "naive,far,pfar,fpc,cfpc,wfar,afar"
TEST = [Input(f"profile-{name}", "value") for name in ("rivals", "ahead", "span")]

comparison, correlation, fit = Fold("scores"), Fold("autocorrelation"), Fold("model-fit")


def layout(view: View) -> list[Any]:
    """The folds. A link that sets up the comparison opens it."""
    chosen = [name for name in view.params.get("compare", COMPARED).split(",") if name in MODELS]
    choices = [
        dmc.MultiSelect(
            id="profile-rivals",
            label="Beside the model above",
            data=list(MODELS),
            value=list(dict.fromkeys(chosen)),
            size="xs",
            miw=280,
        ),
        form.select("ahead", "Days ahead", form.DAYS, view.choice("ahead", form.DAYS), 90),
        form.select("span", "Days tested", sorted(SPANS, key=int), view.choice("span", SPANS), 90),
    ]
    return [
        comparison.layout(
            view,
            "Which model to trust",
            "Several models, tested on past days.",
            html.Div(choices, className="row"),
            is_open=bool(view.params.keys() & {"compare", "ahead", "span"}),
        ),
        correlation.layout(view, "Autocorrelation", "How a day goes with the days before it."),
        fit.layout(view, "What the model found", "The fit behind the first day's forecast."),
    ]


@comparison.callback([*form.CHOSEN, *TEST])
def draw_comparison(
    view: View, series: str, start: str | None, spec: str, rivals: list[str], ahead: str, span: str
) -> list[Any]:
    # With no settings changed, auto is cfpc, and one of them is enough.
    twins = {"auto", "cfpc"}
    models = rivals if spec in rivals or (spec in twins and twins & {*rivals}) else [*rivals, spec]
    found = cached_result(
        views.comparison, view.place, series, start or None, models, int(ahead), int(span)
    )
    data = open_series(view.open(), series)
    board, board_marks = figures.leaderboard(found, data.said.unit)
    hours, hour_marks = figures.by_hour(found)
    hint = (
        f"Out of sample, {found.first:%d %b %Y} to {found.last:%d %b %Y}. The best and second best "
        "are marked. MAPE is the mean error in percent, and is empty where values come near zero."
    )
    decimals = dict.fromkeys(hours, 2)
    by_hour = table("profile-mape", hours, marks=hour_marks, rows=len(hours), decimals=decimals)
    parts: list[Any] = [
        html.P(hint, className="hint"),
        *notices(found.notes, data.snapshot.market),
        html.Div(
            table("profile-scores", board, marks=board_marks, rows=len(board)),
            id="profile-leaderboard",
        ),
    ]
    if found.leaderboard["mape"].notna().any():
        heading = html.H2("MAPE by hour (%)")
        parts.append(html.Section([heading, by_hour], id="profile-hours", className="card"))
    return parts


@dash.callback(*TEST, prevent_initial_call=True)
def keep_in_url(rivals: list[str], ahead: str, span: str) -> None:
    remember(
        compare=None if ",".join(rivals) == COMPARED else ",".join(rivals) or "none",
        ahead=None if ahead == form.DAYS[0] else ahead,
        span=None if span == SPANS[0] else span,
    )


@correlation.callback([form.SERIES, form.START])
def draw_correlation(view: View, series: str, start: str | None) -> list[Any]:
    found = cached_result(views.correlations, view.place, series, start or None)
    return correlograms.overview(
        found, ("Hour of the earlier day", "Hour of the later day"), "hour"
    )


@fit.callback(form.CHOSEN)
def draw_fit(view: View, series: str, start: str | None, spec: str) -> list[Any]:
    found = cached_result(views.evidence, view.place, series, start or None, spec)
    if not found:
        return [notice(f"{spec} fits nothing, so it has nothing to show.", "info")]
    return [exhibits.cards("profile-fit", found, view.open())]
