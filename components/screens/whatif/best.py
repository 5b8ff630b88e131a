"""The best order for a need, and its replay over past days."""

from dataclasses import astuple, replace
from typing import Any

import dash
import dash_mantine_components as dmc
import pandas as pd
from dash import Input, Output, State, dcc, html

from curvedesk.components.screens import zone_notes
from curvedesk.components.screens.choices import RISKS, days_to_replay
from curvedesk.components.screens.whatif import figures, outcomes, state
from curvedesk.components.view import View, go, remember
from curvedesk.components.widgets.controls import (
    button,
    graph,
    notice,
    number_input,
    result,
    switch,
)
from curvedesk.components.widgets.tables import table
from curvedesk.components.widgets.work import Work
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.money import amount
from curvedesk.desk.bidding import order_files, suggestions, tickets
from curvedesk.desk.bidding.scenarios import Scenario
from curvedesk.desk.bidding.suggestions import Need
from curvedesk.desk.bidding.tickets import Step
from curvedesk.desk.evaluation.chance import p_value_text
from curvedesk.desk.jobs.tasks import cached_result

FIELDS = ("side", "quantity", "fallback", "risk", "periods", "days")
NO_WORTH = "The best order needs to know what a unit is worth. Set Worth to me on the ticket."

work = Work("best")


def layout(view: View, has_periods: bool) -> Any:
    """The best order's panel. The worth and the pass-through are the ticket's."""
    market, given = view.open().market, view.params.get
    small: dict[str, Any] = {"debounce": False, "w": 125}
    form = [
        switch(
            "need-side",
            {"buy": "Buy", "sell": "Sell"},
            view.choice("need-side", ("buy", "sell")),
            "The need's side",
        ),
        number_input(
            "need-quantity",
            f"Up to ({market.quantity_unit})",
            given("need-quantity"),
            placeholder="As on the ticket",
            **small,
        ),
        number_input(
            "need-fallback",
            f"Fallback ({market.price_unit})",
            given("need-fallback"),
            placeholder="Go without",
            **small,
        ),
        dmc.TextInput(
            id="need-periods",
            label="Periods",
            value=given("need-periods", ""),
            placeholder="This one",
            size="xs",
            w=80,
            display=None if has_periods else "none",
        ),
        switch("need-risk", RISKS, view.choice("need-risk", RISKS), "Risk"),
    ]
    actions = [
        button("Suggest", "suggest", primary=True),
        number_input("need-days", "Past days", given("need-days", 60), debounce=False, w=70),
        button("Replay", "replay"),
    ]
    hint = (
        "The ladder that earns most for a real need, at the ticket's worth, allowing for its own "
        "impact. What goes unfilled is settled at the fallback price."
    )
    parts = [
        html.P(hint, className="hint"),
        html.Div(form, className="row"),
        html.Div(actions, className="row"),
        dcc.Store(id="best-request"),
        dcc.Store(id="best-ticket"),
        work.frame(result(id_="best-result", kind="stack")),
    ]
    return html.Div(parts, className="stack")


@dash.callback(
    Output("best-request", "data"),
    Input("suggest", "n_clicks"),
    Input("replay", "n_clicks"),
    State("ticket", "data"),
    State("value", "value"),
    State("pass-through", "value"),
    [State(f"need-{name}", "value") for name in FIELDS],
    prevent_initial_call=True,
)
def ask(
    _suggest: int, _replay: int, ticket: dict[str, Any], value: Any, share: Any, *form: Any
) -> dict[str, Any]:
    asked = dict(zip(FIELDS, form, strict=True))
    remember(**{f"need-{name}": typed for name, typed in asked.items()})
    if asked["quantity"] in (None, ""):
        asked["quantity"] = tickets.from_text(ticket["text"])[ticket["row"]].quantity
    return asked | {"value": value, "share": share, "replay": dash.ctx.triggered_id == "replay"}


@work.callback(
    [Output("best-result", "children"), Output("best-ticket", "data")],
    [Input("best-request", "data")],
)
def draw(view: View, asked: dict[str, Any] | None) -> list[Any]:
    if not asked:
        return [[], None]
    if asked["value"] in (None, ""):
        return [notice(NO_WORTH, "info"), None]
    wanted = Need.read(*(asked[name] for name in ("side", "quantity", "value", "fallback", "risk")))
    step = Step.read(wanted.side, wanted.quantity, wanted.value, asked["periods"])
    scenario = state.scenario_from([step], wanted.value, None, asked["share"])
    periods = list(
        tickets.by_period([step], view.period, range(1, len(view.open().minutes(view.day)) + 1))
    )
    if asked["replay"]:
        return [_replay(view, wanted, periods, scenario, asked["days"]), None]
    options = state.forecast_options(view, scenario)
    found = cached_result(
        suggestions.suggest,
        view.place,
        view.date,
        view.model,
        astuple(wanted),
        periods,
        scenario.pass_through,
        options,
    )
    steps = [
        Step(o.side, o.quantity, o.price, str(n)) for n, own in found.orders.items() for o in own
    ]
    if not steps:
        return [
            notice(
                "The best order is none: in every outcome the fallback is the better price.", "info"
            ),
            None,
        ]
    market, money = view.open().market, found.unit
    orders = order_files.orders_table(found.orders, view.day).rename(columns=str.capitalize)
    orders = orders.rename(
        columns={
            "Price": f"Price ({market.price_unit})",
            "Quantity": f"Quantity ({market.quantity_unit})",
        }
    )
    profits = {"profit": f"Mean profit ({money})", "worst_profit": f"Worst 5% ({money})"}
    expected = _named(found.expected, profits)
    use = html.Div(button("Put this ladder on the ticket", "best-use", primary=True))
    shown = [
        table("expected", expected, money=profits.values()),
        table("suggested-orders", orders, rows=4, unseen=["Date"]),
        use,
    ]
    # The position stays as it is on the ticket.
    params = state.to_params(replace(scenario, steps=steps))
    return [shown, {name: params[name] for name in ("ticket", "value", "pass")}]


def _replay(
    view: View, wanted: Need, periods: list[int], scenario: Scenario, count: Any
) -> list[Any]:
    if not view.open().market.has_price_unit:
        raise CurvedeskError(outcomes.NO_MONEY)
    days = days_to_replay(view, count)
    found = cached_result(
        suggestions.replay,
        view.place,
        days[0],
        days[-1],
        view.model,
        astuple(wanted),
        periods,
        scenario.pass_through,
    )
    gains = (
        f"{amount(abs(gain))} {found.unit} {'more' if gain >= 0 else 'less'} than "
        f"{figures.STRATEGY_NAMES[name].lower()}"
        for name, gain in zip(
            found.summary["strategy"][1:], found.summary["suggested_gain"][1:], strict=True
        )
    )
    verdict = (
        f"On the books of {len(found.daily)} past days, the suggestion made {' and '.join(gains)}."
    )
    headings = {
        "profit": f"Profit ({found.unit})",
        "worst_days": f"Worst 5% of days ({found.unit})",
        "p_value": "p-value",
    }
    chart = graph(figure=figures.replayed(found.daily, found.unit), height=240)
    summary = found.summary.assign(p_value=found.summary["p_value"].map(p_value_text))
    money = [headings["profit"], headings["worst_days"]]
    return [
        html.P(verdict, className="verdict"),
        *zone_notes.between(view, days[0], days[-1]),
        table("replay", _named(summary, headings), money=money),
        chart,
    ]


def _named(summary: pd.DataFrame, headings: dict[str, str]) -> pd.DataFrame:
    columns = {words: summary[name] for name, words in headings.items()}
    strategy = summary["strategy"].map(figures.STRATEGY_NAMES)
    return pd.DataFrame(
        {
            "Way to bid": strategy,
            "Filled (%)": (100 * summary["filled"]).round().astype(int),
            **columns,
        }
    )


@dash.callback(
    Input("best-use", "n_clicks"), State("best-ticket", "data"), prevent_initial_call=True
)
def use(clicks: int | None, params: dict[str, Any]) -> None:
    if clicks:
        go(rebuild=True, scenario=None, panel="heatmap", **params)
