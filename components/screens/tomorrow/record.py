"""How the chosen model did on the latest days, beside the naive forecast."""

from typing import Any

from dash import Input, Output, html, no_update

from curvedesk.components.screens import choices, source_switch
from curvedesk.components.screens.tomorrow import figures
from curvedesk.components.view import View
from curvedesk.components.widgets.controls import card, graph, notice, number, result, stat
from curvedesk.components.widgets.figures import blank
from curvedesk.components.widgets.work import Work
from curvedesk.desk.evaluation.record import recent_record
from curvedesk.desk.jobs.tasks import cached_result

work = Work("record")


def layout(view: View) -> html.Section:
    """The card, which fills once the forecast is there."""
    return card(
        "Record over the last 30 days",
        work.frame(
            result(id_="record-warnings", kind="stack"),
            result(id_="record-stats", kind="stats"),
            graph("record-errors", height=220),
        ),
        hint=html.Span(id="record-hint"),
        tools=[source_switch.layout("record-source", view)],
    )


@work.callback(
    [
        Output("record-stats", "children"),
        Output("record-errors", "figure"),
        Output("record-hint", "children"),
        Output("record-source-box", "hidden"),
        Output("record-warnings", "children"),
    ],
    [Input("tomorrow", "className"), Input("record-source", "value")],
)
def draw(view: View, forecast_state: str, source: str) -> list[Any]:
    if forecast_state != "work ready":  # The record reuses the forecast's fits, so it goes second.
        return [[], blank(), "", no_update, []]
    recompute = source_switch.wants_recomputed(source)
    asked = (choices.periods_to_fit(view), choices.typed_covariates(view))
    record = cached_result(
        recent_record, view.place, view.date, view.model, *asked, recompute=recompute
    )
    if record is None:
        nothing = blank("There are no earlier days to check this model on.")
        return [[], nothing, "", not recompute, []]
    market = view.open().market
    gain = 1 - record.error / record.naive_error if record.naive_error else 0
    against = (
        f"{abs(gain):.0%} {'below' if gain >= 0 else 'above'} naive's "
        f"{number(record.naive_error, 2)}"
    )
    stats = [
        stat("Mean absolute error", number(record.error, 2), market.price_unit, against),
        stat(
            "The 90% range held",
            number(100 * record.held, 0),
            "%",
            f"of auctions on {len(record.daily)} days",
        ),
    ]
    hint = " ".join([record.source, *record.notes, "The naive forecast repeats the latest day."])
    return [
        stats,
        figures.record(record.daily, record.published, view.model, market),
        choices.in_words(hint, view),
        not (recompute or record.published.any()),
        [notice(warning) for warning in record.warnings],
    ]
