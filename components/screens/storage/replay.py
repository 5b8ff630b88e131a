"""What the asset would have earned on past days."""

from typing import Any

import dash
import pandas as pd
from dash import Input, Output, State, dcc, html

from curvedesk.components.screens import choices
from curvedesk.components.screens.storage import figures, form
from curvedesk.components.view import View, remember
from curvedesk.components.widgets.controls import button, card, graph, number_input, result
from curvedesk.components.widgets.tables import table
from curvedesk.components.widgets.work import Work
from curvedesk.data.market import Market
from curvedesk.data.money import amount
from curvedesk.data.words import counted
from curvedesk.desk.auctions import simulated_note
from curvedesk.desk.bidding.storage.asset import Asset, units_of
from curvedesk.desk.bidding.storage.replay import STRATEGIES, StorageReplay, replay
from curvedesk.desk.evaluation.chance import chance_in_words
from curvedesk.desk.jobs.tasks import cached_result

USUAL_DAYS = 60
RIVALS = {
    "day_before": "planning on the day before's prices",
    "no_impact": "ignoring its own impact",
}

work = Work("storage-replay")


def layout(view: View) -> Any:
    """The replay's card."""
    days = view.params.get("days", USUAL_DAYS)
    settled = "in its real books" if view.open().has_books else "at its official prices"
    row = [
        number_input("storage-days", "Past days", days, debounce=False, w=80),
        button("Replay", "storage-replay-start", primary=True),
    ]
    return card(
        "Replay",
        html.Div(row, className="row"),
        dcc.Store(id="storage-request"),
        work.frame(result(id_="storage-replayed", kind="stack")),
        hint=f"Each past day is planned from what was known then, and settled {settled}.",
    )


@dash.callback(
    Output("storage-request", "data"),
    Input("storage-replay-start", "n_clicks"),
    State("storage-days", "value"),
    *form.fields(State),
    prevent_initial_call=True,
)
def ask(_clicks: int, days: Any, *settings: Any) -> dict[str, Any]:
    remember(days=days)
    return {"days": days, "form": settings}


@work.callback([Output("storage-replayed", "children")], [Input("storage-request", "data")])
def draw(view: View, asked: dict[str, Any] | None) -> list[Any]:
    if not asked:
        return [[]]
    (asset, policy), market = form.read(asked["form"]), view.open().market
    days = choices.days_to_replay(view, asked["days"])
    found = cached_result(
        replay, view.place, days[0], days[-1], view.model, asset.settings, policy.settings
    )
    notes = [note for note in found.notes if note != simulated_note(market)]
    chart = [graph(figure=figures.running_total(found.daily, found.unit), height=280)]
    summary = _summary(found, market)
    money = [f"{words} ({found.unit})" for words in ("Profit", "Worst 5% of days")]
    return [
        [
            html.P(verdict(found, asset, market), className="verdict"),
            *(html.P(note, className="hint") for note in notes),
            *(chart if market.has_price_unit else []),
            table("storage-replay", summary, decimals={"Share of foresight (%)": 1}, money=money),
        ]
    ]


def verdict(found: StorageReplay, asset: Asset, market: Market) -> str:
    """What the plan made, and whether its gain over each plain way could be chance."""
    rows, (power, energy) = found.summary.set_index("strategy"), units_of(market.quantity_unit)
    profit, share = rows["profit"]["plan"], rows["share"]["plan"]
    made = [f"{amount(profit)} {found.unit}"] if pd.notna(profit) else []
    made += [f"{share:.0%} of perfect foresight"] if pd.notna(share) else []
    sentences = [
        f"On {counted(len(found.daily), 'past day')}, {asset.power:,.12g} {power} with "
        f"{asset.energy:,.12g} {energy} made {', '.join(made) or 'nothing'}."
    ]
    for name, words in RIVALS.items():
        gain = rows["plan_gain"][name]
        if gain == 0:
            sentences.append(f"That is the same as {words}.")
        elif pd.notna(gain):
            sentences.append(
                f"That is {amount(abs(gain))} {'more' if gain > 0 else 'less'} than {words}; "
                f"{chance_in_words(rows['p_value'][name])}."
            )
    return " ".join(sentences)


def _summary(found: StorageReplay, market: Market) -> pd.DataFrame:
    rows = found.summary
    columns = {
        "Way to plan": rows["strategy"].map(STRATEGIES),
        f"Profit ({found.unit})": rows["profit"],
        "Share of foresight (%)": 100 * rows["share"],
        f"Worst 5% of days ({found.unit})": rows["worst_days"],
        "Cycles a day": rows["cycles"],
    }
    if rows["shortfall"].any():
        columns[f"Shortfall ({units_of(market.quantity_unit)[1]})"] = rows["shortfall"]
    return pd.DataFrame(columns)
