"""What-if: try a bid, or a ladder of them, on tomorrow's curves or on a past day's real book."""

from dataclasses import replace
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import Input, Output, html, set_props

from curvedesk.components.screens import choices, zone_notes
from curvedesk.components.screens.whatif import best, figures, outcomes, saved, state, ticket
from curvedesk.components.view import View, remember
from curvedesk.components.widgets.controls import (
    card,
    columns,
    day_label,
    graph,
    notice,
    period_label,
    result,
    switch,
)
from curvedesk.components.widgets.figures import blank
from curvedesk.components.widgets.work import Work
from curvedesk.data.calendar import periods_in_words
from curvedesk.data.errors import CurvedeskError
from curvedesk.desk.bidding import tickets
from curvedesk.desk.bidding.day_clearing import Orders
from curvedesk.desk.bidding.effect import Effect
from curvedesk.desk.bidding.heatmap import Heatmap, block_heatmap, heatmap
from curvedesk.desk.bidding.scenarios import Scenario
from curvedesk.desk.bidding.whatif import Trial
from curvedesk.desk.jobs.tasks import Pending
from curvedesk.desk.suspects.notes import stored_notes
from curvedesk.desk.zones import provenance

BOOKS = {"forecast": "Forecast", "actual": "Real book"}
PANELS = {"heatmap": "Heatmap", "best": "Best order", "scenarios": "Scenarios"}
CHART_HEIGHT = 290

work = Work("whatif")


def layout(view: View) -> Any:
    snapshot = view.open()
    if not snapshot.has_books:
        return _without_bids(view)
    problems, has_periods = [], len(snapshot.minutes(view.day)) > 1
    try:
        scenario = state.opened(view)
    except CurvedeskError as error:
        scenario, problems = Scenario([]), [notice(str(error))]
    book, meanwhile = view.choice("book", BOOKS), False
    if not scenario.steps:
        try:
            step = state.first_step(view, scenario, book)
        except (Pending, CurvedeskError):  # Drawing will show the progress, or the reason.
            step, meanwhile = state.step_meanwhile(view), True
        scenario = replace(scenario, steps=[step])
    title = [
        html.H1("What-if", id="whatif-title", className="result"),
        html.Div(switch("book", BOOKS, book, "Curves to use"), id="book-choice"),
    ]
    form = ticket.layout(scenario, snapshot.market, has_periods, meanwhile=meanwhile)
    chances = card(
        "Chance that the price is below each level",
        graph("distribution", height=310),
        hint="Without your orders and with them. The dotted line is your limit.",
    )
    return [
        *problems,
        work.frame(
            html.Div(title, className="title"),
            result(id_="whatif-notes", kind="stack"),
            result(id_="whatif-stats", kind="stats"),
            columns(form, _panels(view, has_periods), widths="410px 1fr"),
            columns(
                card(html.Span("Curves", id="after-title"), graph("before-after", height=330)),
                chances,
            ),
            card(
                "Outcome by period",
                result(id_="whatif-table"),
                result(html.P(id="pass-through-note", className="hint")),
                hint="A negative cost is revenue. Worst 5% is the mean of those outcomes.",
            ),
        ),
    ]


def _panels(view: View, has_periods: bool) -> html.Section:
    """What stands beside the ticket, one tab at a time."""
    metric = view.choice("metric", figures.METRICS)
    head = [
        html.P(id="heatmap-hint", className="hint"),
        switch("metric", figures.METRICS, metric, "What the heatmap shows"),
    ]
    cells = [html.Div(head, className="card-head"), graph("heatmap", height=CHART_HEIGHT)]
    impact = [
        html.P(
            "Impact of a bid at any price, with its 50, 80 and 90% ranges", className="hint impact"
        ),
        graph("impact", height=CHART_HEIGHT),
    ]
    contents = {
        "heatmap": columns(
            html.Div(cells, className="stack"),
            html.Div(impact, className="stack"),
            widths="2fr 1fr",
        ),
        "best": best.layout(view, has_periods),
        "scenarios": saved.layout(view),
    }
    shown = view.choice("panel", PANELS)
    if "panel" not in view.params and any(name.startswith("need-") for name in view.params):
        shown = "best"
    tabs = dmc.TabsList([dmc.TabsTab(words, value=name) for name, words in PANELS.items()])
    panels = [dmc.TabsPanel(content, value=name) for name, content in contents.items()]
    return html.Section(dmc.Tabs([tabs, *panels], id="panel", value=shown), className="card panels")


def _without_bids(view: View) -> list[Any]:
    market = view.open().market
    how = (
        f"What-if adds your bid to the auction's supply and demand curves, and {market.title} has "
        "only prices. Import the exchange's bids or aggregated curves, a few weeks of them or "
        "more, and it will show what a bid fills and how far it moves the price."
    )
    offers = [
        html.A("Import bids", href=view.link("data", zone=None)),
        html.A("See the price forecast", href=view.link("tomorrow", date=view.date)),
    ]
    needs = card("What-if needs bids", html.P(how), html.Div(offers, className="row"))
    return [html.H1(f"{market.label}: What-if"), needs]


@dash.callback(Input("panel", "value"), prevent_initial_call=True)
def remember_panel(panel: str) -> None:
    remember(panel=panel)


@work.callback(
    [
        *(Output(f"whatif-{part}", "children") for part in ("title", "notes", "stats", "table")),
        *(Output(name, "figure") for name in ("heatmap", "impact", "before-after", "distribution")),
        *(
            Output(name, "children")
            for name in ("heatmap-hint", "pass-through-note", "after-title")
        ),
    ],
    [Input("book", "value"), Input("metric", "value"), *state.form(Input)],
)
def draw(view: View, book: str, metric: str, *form: Any) -> list[Any]:
    scenario = state.from_form(*form)
    if form[0].get("meanwhile"):
        scenario = replace(scenario, steps=[state.first_step(view, scenario, book)])
        set_props("ticket-first", {"data": {"text": scenario.ticket}})
    remember(
        **state.to_params(scenario),
        book=None if book == "forecast" else book,
        metric=None if metric == "price" else metric,
    )
    trial, steps = state.trial_for(view, scenario, book), [*scenario.steps]
    basis, effect, market = trial.basis, trial.effect, trial.basis.market

    # The charts follow the selected step: to the chosen period if it bids there, else to its first.
    row = form[0]["row"]
    own = steps[row].periods_of(view.period, basis.periods)
    period, bid = view.period if view.period in own else own[0], steps[row].order
    found, has_others = _heatmap(trial, row, view.period, period)
    column = effect.periods.index(period)

    *held_fixed, pass_through = trial.assumptions
    rebuilt = outcomes.rebuilt(trial)
    when = period_label(
        int(basis.snapshot.minutes(view.day)[period - 1]), basis.snapshot.resolution(view.day)
    )
    source = "forecast for" if basis.forecast else "real book of"
    if rebuilt.any():
        source = f"{outcomes.kind_of_books(rebuilt)} book of"
    shown = when.capitalize()
    if steps[row].kind == "block":
        shown = f"The block's mean price over {periods_in_words(own)}"
    if has_others:
        shown += ", with the other steps in place"
    cells = figures.heatmap(found, metric, bid, market, basis.money.unit)
    if metric == "profit" and scenario.value is None:
        cells = blank("Set Worth to me on the ticket to see the profit.")
    return [
        f"{market.label}: {source} {day_label(view.day)}",
        _notes(view, trial, held_fixed),
        outcomes.headline(trial),
        outcomes.by_period(trial),
        cells,
        figures.impact(found, bid, market),
        figures.before_and_after(
            basis.curves(period)[0], basis.through.orders(effect.placed[period]), market
        ),
        figures.distribution(effect.base[:, column], effect.price[:, column], bid, market),
        f"{shown}. Click a cell to try that bid.",
        pass_through,
        f"{'Rebuilt curves' if rebuilt[column] else 'Curves'} before and after, {when}",
    ]


def _heatmap(trial: Trial, row: int, chosen: int, period: int) -> tuple[Heatmap, bool]:
    """One step's heatmap, and whether other steps are in its books.

    Other blocks stay as they fare without it. A withdrawal stays too: the map then shows the bid
    that would replace it.
    """
    basis, stake, rest = trial.basis, trial.scenario.stake, list(trial.scenario.steps)
    step = rest[row] if rest[row].withdraw else rest.pop(row)
    others: Orders = tickets.by_period(rest, chosen, basis.periods)
    if blocks := tickets.blocks_of(rest, chosen, basis.periods):
        others = Effect.of(basis, others, blocks).placed
    for block in tickets.blocks_of([step], chosen, basis.periods):
        return block_heatmap(basis, block, others, stake), any(map(others.get, block.periods))
    own = others.get(period, ())
    return heatmap(basis, period, step.order, own, stake), bool(own)


def _notes(view: View, trial: Trial, held_fixed: list[str]) -> list[Any]:
    """What stands above the answer. Which zones share the book is never folded away."""
    forecast = trial.basis.forecast
    if forecast:
        notes = choices.notes(view, forecast, choices.typed_covariates(view), held_fixed)
    else:
        notes = zone_notes.folded([*held_fixed, *provenance.notes(view.open(), view.day, view.day)])
        notes += map(notice, stored_notes(view.open(), view.day, view.day))
    notes += [notice(note, "info") for note in trial.block_notes]
    return [*notes, *map(notice, [*trial.warnings, *outcomes.money_notes(trial.basis.market)])]


@dash.callback(Output("book-choice", "hidden"), Input("view", "data"))
def offer_real_book(shown: dict[str, Any]) -> bool:
    """Only a past day has one."""
    view = View(**shown)
    return not view.date or view.day not in view.open()
