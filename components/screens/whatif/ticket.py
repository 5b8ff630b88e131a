"""The ticket: fields for the selected step, over a grid of the whole ladder."""

from dataclasses import replace
from typing import Any

import dash
import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import Input, Output, State, ctx, dcc, html, no_update

from curvedesk.components.view import View
from curvedesk.components.widgets import order_export
from curvedesk.components.widgets.controls import attributes, button, card, number_input, switch
from curvedesk.components.widgets.tables import GRID_OPTIONS, ROW_HEIGHT
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Market
from curvedesk.desk.bidding import order_files, tickets
from curvedesk.desk.bidding.ladders.reader import from_paste
from curvedesk.desk.bidding.scenarios import Scenario
from curvedesk.desk.bidding.tickets import Kind, Step

FIELDS = ("side", "quantity", "price", "periods")
ACTIONS = ["Buy", "Sell", "Block buy", "Block sell", "Withdraw buy", "Withdraw sell"]
# The grid grows with the ladder, and then scrolls.
LEAST_ROWS, MOST_ROWS, HEADING_PIXELS = 3, 7, 35
POSITIONS = {"1": "To buy", "-1": "To sell"}


def layout(scenario: Scenario, market: Market, has_periods: bool, *, meanwhile: bool) -> Any:
    """The ticket's card. The `ticket` store holds the ladder's text and the selected row.

    Args:
        meanwhile: its step gives way to the one sent to `ticket-first`, unless it is edited first.
    """
    stored = {"text": scenario.ticket, "row": 0, "meanwhile": meanwhile}
    editor = [_fields(scenario.steps[0], market, has_periods), _grid(scenario, has_periods)]
    worth = [
        number_input(
            "value", f"Worth to me ({market.price_unit})", scenario.value, placeholder="Not set"
        ),
        html.P("Set it to see the profit, and for the best order.", className="hint"),
    ]
    help_ = (
        "Double-click a cell, or press Enter on it, to edit it. Paste rows from a spreadsheet to "
        "replace the ladder. "
        + ("Periods can be 17-20 or all. " if has_periods else "")
        + "Withdraw your usual bids, in the Side column, so that they do not count twice."
    )
    buttons = [button("Add step", "step-add"), button("Remove step", "step-remove")]
    return card(
        "Ticket",
        dcc.Store(id="ticket", data=stored),
        *(dcc.Store(id=name) for name in ("ticket-first", "ladder-paste", "ladder-focus")),
        html.Div(editor, className="stack", **attributes(data_paste="ladder-paste")),
        html.Div(id="ticket-error", role="alert", className="error"),
        html.Div(id="ticket-understood", role="status", className="hint"),
        html.Div(worth, className="row tight worth"),
        _position(scenario, market),
        html.Details([html.Summary("Editing and pasting"), html.P(help_, className="hint")]),
        tools=[*buttons, order_export.menu("orders")],
        kind="ticket",
    )


def _fields(first: Step, market: Market, has_periods: bool) -> html.Div:
    fields = [
        switch("bid-side", {"buy": "Buy", "sell": "Sell"}, first.side, "Side"),
        number_input(
            "bid-quantity",
            f"Quantity ({market.quantity_unit})",
            first.quantity,
            min=0,
            flex="1 1 0",
        ),
        number_input("bid-price", f"Limit ({market.price_unit})", first.price, flex="1 1 0"),
        dmc.TextInput(
            id="bid-periods",
            label="Periods",
            value=first.periods,
            placeholder="This one",
            size="xs",
            debounce=500,
            w=72,
            display=None if has_periods else "none",
        ),
    ]
    is_block = dmc.Checkbox(
        id="bid-block",
        label="All or nothing: the limit is on the block's mean price",
        checked=first.kind == "block",
        size="xs",
    )
    return html.Div([html.Div(fields, className="row tight"), is_block], className="stack")


def _grid(scenario: Scenario, has_periods: bool) -> dag.AgGrid:
    numeric = {"type": "rightAligned", "cellDataType": "number"}
    return dag.AgGrid(
        id="ladder",
        rowData=_rows(list(scenario.steps), 0),
        eventListeners={"cellFocused": ["curvedeskChooseStep(params)"]},
        getRowId="params.data.row",
        rowClassRules={"chosen": "params.data.chosen"},
        columnDefs=[
            {
                "field": "side",
                "flex": 1.4,
                "cellEditor": "agSelectCellEditor",
                "cellEditorParams": {"values": ACTIONS},
            },
            {"field": "quantity", **numeric},
            {"field": "price", "headerName": "Limit", **numeric},
            {
                "field": "periods",
                "cellDataType": "text",
                "hide": not has_periods,
                "valueFormatter": {"function": "params.value || 'This one'"},
            },
        ],
        defaultColDef={"editable": True, "sortable": False, "resizable": False, "flex": 1},
        dashGridOptions=GRID_OPTIONS
        | {"stopEditingWhenCellsLoseFocus": True, "enableCellTextSelection": False},
        style=_grid_style(len(scenario.steps)),
    )


def _grid_style(steps: int) -> dict[str, int]:
    rows = min(max(steps, LEAST_ROWS), MOST_ROWS)
    return {"height": HEADING_PIXELS + rows * ROW_HEIGHT}


def _position(scenario: Scenario, market: Market) -> html.Details:
    """Folded away, unless it holds something that changes the answer."""
    side = "-1" if scenario.position < 0 else "1"
    position = number_input(
        "position",
        f"Position ({market.quantity_unit})",
        abs(scenario.position) or None,
        placeholder="None",
        min=0,
        flex="1 1 0",
    )
    share = number_input(
        "pass-through",
        "Pass-through",
        scenario.pass_through,
        placeholder="The market's",
        flex="1 1 0",
    )
    fields = [switch("position-side", POSITIONS, side, "The position's side"), position, share]
    meaning = (
        "A position is what you buy or sell at the auction's price anyway. "
        "Pass-through is the share of a bid that moves the curve."
    )
    parts = [html.Div(fields, className="row tight"), html.P(meaning, className="hint")]
    return html.Details(
        [html.Summary("Position and pass-through"), *parts],
        open=bool(scenario.position) or scenario.pass_through is not None,
    )


def _rows(steps: list[Step], chosen: int) -> list[dict[str, Any]]:
    return [
        {
            "row": str(n),
            "chosen": n == chosen,
            "side": s.action.capitalize(),
            "quantity": s.quantity,
            "price": s.price,
            "periods": s.periods,
        }
        for n, s in enumerate(steps)
    ]


def edited(steps: list[Step], row: int, source: str, event: Any) -> tuple[list[Step], int]:
    """The ladder and its selected row after one event from the control `source`."""
    step, steps = steps[row], list(steps)
    match source:
        case "fields":
            side, *rest, is_block = event
            simple: Kind = "withdraw" if step.withdraw else ""
            steps[row] = Step.read(tickets.action_of(side, "block" if is_block else simple), *rest)
        case "heatmap.clickData":
            point = event["points"][0]
            action = step.side if step.withdraw else step.action
            steps[row] = Step.read(action, point["x"], point["y"], step.periods)
        case "ladder-focus.data":
            row = int(event["row"])
        case "ticket-first.data":
            steps = tickets.from_text(event["text"])
        case "ladder.cellValueChanged":
            row = int(event[-1]["rowId"])
            steps[row] = Step.read(*(event[-1]["data"][name] for name in FIELDS))
        case "step-add.n_clicks":
            further = step.price + (-0.05 if step.side == "buy" else 0.05) * abs(step.price)
            steps, row = [*steps, replace(step, price=round(further, 2))], len(steps)
        case "step-remove.n_clicks":
            if len(steps) == 1:
                raise CurvedeskError("A ticket needs one step. Change this one instead.")
            del steps[row]
    return tickets.bounded(steps), min(row, len(steps) - 1)


@dash.callback(
    output=[
        Output("ticket", "data"),
        Output("ladder", "rowData"),
        Output("ladder", "style"),
        Output("ticket-error", "children"),
        Output("ticket-understood", "children"),
        *(Output(f"bid-{name}", "value") for name in FIELDS),
        Output("bid-block", "checked"),
    ],
    inputs={
        "fields": [
            *(Input(f"bid-{name}", "value") for name in FIELDS),
            Input("bid-block", "checked"),
        ],
        "_events": [
            Input("heatmap", "clickData"),
            Input("ladder-focus", "data"),
            Input("ticket-first", "data"),
            Input("ladder", "cellValueChanged"),
            Input("ladder-paste", "data"),
            Input("step-add", "n_clicks"),
            Input("step-remove", "n_clicks"),
        ],
        "ticket": State("ticket", "data"),
        "shown": State("view", "data"),
    },
    prevent_initial_call=True,
)
def edit(
    fields: list[Any], _events: list[Any], ticket: dict[str, Any], shown: dict[str, Any]
) -> list[Any]:
    """Keep the fields, the grid and the store in step, whichever of them changed."""
    source, event = ctx.triggered[-1]["prop_id"], ctx.triggered[-1]["value"]
    if source.startswith("bid-"):
        source, event = "fields", fields
    if source == "ticket-first.data" and not ticket.get("meanwhile"):
        raise dash.exceptions.PreventUpdate
    steps, row = tickets.from_text(ticket["text"]), ticket["row"]
    problem, understood = "", ""
    try:
        if source == "ladder-paste.data":
            view = View(**shown)
            ladder = from_paste(str(event["text"]), steps[row].side, view.open(), view.day)
            steps, row, understood = ladder.steps, 0, ladder.understood
        else:
            steps, row = edited(steps, row, source, event)
    except CurvedeskError as error:
        problem = (
            f"{error} The ladder is unchanged." if source == "ladder-paste.data" else str(error)
        )
    new = {"text": tickets.to_text(steps), "row": row, "meanwhile": False}
    # Fields being typed in are left alone, or the cursor would jump.
    values = [no_update if source == "fields" else getattr(steps[row], name) for name in FIELDS]
    values.append(steps[row].kind == "block")
    grid = _rows(steps, row), _grid_style(len(steps))
    return [no_update if new == ticket else new, *grid, problem, understood, *values]


@dash.callback(
    output=Output("orders-file", "data"),
    inputs={
        "_choices": order_export.choices("orders"),
        "shown": State("view", "data"),
        "ticket": State("ticket", "data"),
    },
    prevent_initial_call=True,
)
def export(_choices: list[Any], shown: dict[str, Any], ticket: dict[str, Any]) -> Any:
    view = View(**shown)
    every = range(1, len(view.open().minutes(view.day)) + 1)
    try:
        placing = tickets.from_text(ticket["text"]), view.period, every
        orders, blocks = tickets.by_period(*placing), tickets.blocks_of(*placing)
    except CurvedeskError as error:
        dash.set_props("ticket-error", {"children": str(error)})
        return no_update
    return order_export.download(order_files.orders_table(orders, view.day, blocks), view)
