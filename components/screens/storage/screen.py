"""Storage: a battery's plan for the day, what it should earn, and what it would have earned."""

from typing import Any

import dash
from dash import Input, Output, State, html, no_update, set_props

from curvedesk.components.screens import choices
from curvedesk.components.screens.storage import figures, form, replay, summary
from curvedesk.components.view import View, go, remember
from curvedesk.components.widgets import order_export
from curvedesk.components.widgets.controls import (
    button,
    card,
    columns,
    day_label,
    graph,
    notice,
    result,
)
from curvedesk.components.widgets.figures import blank
from curvedesk.components.widgets.work import Work
from curvedesk.data.errors import CurvedeskError
from curvedesk.desk.bidding import tickets
from curvedesk.desk.bidding.basis import check_has_curves
from curvedesk.desk.bidding.storage.planning import Prospect, StoragePlan
from curvedesk.desk.bidding.storage.sizing import profit_by_size, usual_asset
from curvedesk.desk.jobs.tasks import Pending, cached_result

work = Work("storage")


def layout(view: View) -> Any:
    try:
        usual, problems = usual_asset(view.open(), view.day), []
    except CurvedeskError as error:  # No bids yet, or one auction a day.
        return [html.H1("Storage"), notice(str(error), "info")]
    try:
        asset = form.opened(view)
    except CurvedeskError as error:
        asset, problems = usual.settings, [notice(str(error))]
    has_books = view.open().has_books
    day = card(
        "The day's plan",
        graph("storage-prices", height=235),
        graph("storage-trades", height=235),
        html.Div(id="storage-orders-error", role="alert", className="error"),
        tools=[
            html.Div(
                button("Put on the ticket", "storage-use", primary=True), hidden=not has_books
            ),
            order_export.menu("storage-orders"),
        ],
    )
    chances = card(
        "Chance of each profit",
        graph("storage-chances", height=280),
        hint="The dotted line is the expected profit.",
    )
    sizes = card(
        "Profit against size",
        graph("storage-sizes", height=280),
        hint="Where the line flattens, the books' depth has run out. Orders take any price.",
    )
    by_size = html.Div(sizes, id="storage-by-size", hidden=not has_books)
    profits = html.Div([chances, by_size], className="abreast")
    return [
        *problems,
        work.frame(
            html.Div(html.H1("Storage", id="storage-title", className="result"), className="title"),
            result(id_="storage-notes", kind="stack"),
            result(id_="storage-stats", kind="stats"),
            columns(form.layout(view, asset), day, widths="420px 1fr"),
            result(html.P(id="storage-assumed", className="hint")),
            profits,
            card("Orders", result(id_="storage-table")),
        ),
        replay.layout(view),
    ]


def plan_for(view: View, settings: tuple[Any, ...]) -> StoragePlan:
    """The plan for the form's asset. Only the forecast may need a job, and no asset changes it."""
    asset, policy = form.read(settings)
    typed = choices.typed_covariates(view)
    prospect = Prospect.of(
        view.open(), view.day, view.model, policy.pass_through, cached_result, overrides=typed
    )
    return StoragePlan.of(prospect, asset, policy)


@work.callback(
    [
        *(
            Output(f"storage-{part}", "children")
            for part in ("title", "notes", "stats", "assumed", "table", "orders-error")
        ),
        *(Output(f"storage-{part}", "figure") for part in ("prices", "trades", "chances", "sizes")),
        Output("storage-by-size", "hidden"),
    ],
    form.fields(Input),
)
def draw(view: View, *settings: Any) -> list[Any]:
    remember(**form.to_params(settings))
    plan = plan_for(view, settings)
    prospect, asset, periods = plan.prospect, plan.asset, plan.table()
    market, money, forecast = prospect.basis.market, prospect.basis.money.unit, prospect.forecast
    # A price-taker's plan is worth a warning if there are bids. What others assume is small print.
    assumed = plan.assumptions if prospect.has_curves else []
    notes = choices.notes(view, forecast, choices.typed_covariates(view), assumed[:-1])
    calm = [] if view.open().has_books else plan.assumptions
    notes += [
        notice(note, "info" if note in calm else "warning")
        for note in plan.notes
        if note not in assumed
    ]
    by_size = blank()  # A price-taker's profit is in plain proportion to its size.
    if prospect.has_curves:
        by_size = figures.by_size(profit_by_size(prospect, asset), asset, market, money)
    return [
        f"{market.label}: storage on {day_label(view.day)}",
        notes,
        summary.stats(plan, periods),
        assumed[-1:],
        summary.orders(plan, periods),
        "",
        figures.prices(periods, forecast.minutes, market, has_impact=prospect.has_curves),
        figures.trades(periods, forecast.minutes, asset, market),
        figures.chances(plan.profits, money),
        by_size,
        not prospect.has_curves,
    ]


def _plan_with_orders(view: View, settings: tuple[Any, ...]) -> StoragePlan:
    try:
        plan = plan_for(view, settings)
    except Pending:
        raise CurvedeskError("There is no plan yet. Wait for the forecast.") from None
    if not plan.orders:
        raise CurvedeskError("This plan has no orders.")
    return plan


@dash.callback(
    Input("storage-use", "n_clicks"),
    State("view", "data"),
    *form.fields(State),
    prevent_initial_call=True,
)
def use(_clicks: int, shown: dict[str, Any], *settings: Any) -> None:
    view = View(**shown)
    try:
        plan = _plan_with_orders(view, settings)
        check_has_curves(view.model)
    except CurvedeskError as error:
        set_props("storage-orders-error", {"children": str(error)})
        return
    # At a worth of 0, the ticket's profit is what the sales bring less what the purchases cost.
    stake = {"value": 0, "pass": plan.policy.pass_through}
    go("what-if", rebuild=True, ticket=tickets.to_text(plan.steps()), **stake)


@dash.callback(
    output=Output("storage-orders-file", "data"),
    inputs={
        "_choices": order_export.choices("storage-orders"),
        "shown": State("view", "data"),
        "settings": form.fields(State),
    },
    prevent_initial_call=True,
)
def export(_choices: list[Any], shown: dict[str, Any], settings: list[Any]) -> Any:
    view = View(**shown)
    try:
        plan = _plan_with_orders(view, tuple(settings))
    except CurvedeskError as error:
        set_props("storage-orders-error", {"children": str(error)})
        return no_update
    return order_export.download(plan.orders_table(), view)
