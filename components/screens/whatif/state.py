"""The What-if screen's choices: how they are read from a URL, and the curves they apply to."""

from dataclasses import replace
from typing import Any

from curvedesk.components.screens import choices
from curvedesk.components.screens.whatif.opening import opening_step
from curvedesk.components.view import View
from curvedesk.data.errors import CurvedeskError
from curvedesk.desk import auctions
from curvedesk.desk.bidding import scenarios, tickets
from curvedesk.desk.bidding.basis import Basis
from curvedesk.desk.bidding.scenarios import Scenario
from curvedesk.desk.bidding.tickets import Step, checked_number
from curvedesk.desk.bidding.whatif import Trial
from curvedesk.desk.jobs.tasks import cached_result
from curvedesk.models.bidding.pass_through import PassThrough

# Any step in the header's period, for where only that period matters.
STAND_IN = Step("buy", 1, 0)


def scenario_from(steps: list[Step], value: Any, position: Any, share: Any) -> Scenario:
    """A scenario from a form's or a URL's unchecked values, where empty means the default."""
    worth, held, through = (
        None if raw in (None, "") else checked_number(raw, name)
        for raw, name in (
            (value, "worth of a unit"),
            (position, "position"),
            (share, "pass-through"),
        )
    )
    if not steps:
        raise CurvedeskError("The ticket is empty. Add a step.")
    return Scenario(steps, worth, held or 0, through)


def form(kind: Any) -> list[Any]:
    """The ticket's controls, as a callback's `Input`s or `State`s, for `from_form`."""
    names = ("value", "position-side", "position", "pass-through")
    return [kind("ticket", "data"), *(kind(name, "value") for name in names)]


def from_form(ticket: dict[str, Any], value: Any, side: str, position: Any, share: Any) -> Scenario:
    """The scenario on the screen."""
    scenario = scenario_from(tickets.from_text(ticket["text"]), value, position, share)
    return replace(scenario, position=abs(scenario.position) * (-1 if side == "-1" else 1))


def to_params(scenario: Scenario) -> dict[str, Any]:
    """A scenario as URL parameters."""
    return {
        "ticket": scenario.ticket,
        "value": scenario.value,
        "position": scenario.position or None,
        "pass": scenario.pass_through,
        "need-value": None,
    }


def opened(view: View) -> Scenario:
    """What the URL asks for: its own ticket, or a saved scenario. Else there are no steps yet."""
    params = view.params
    if "scenario" in params and "ticket" not in params:
        return scenarios.load(view.open(), params["scenario"])
    # The best order once had a worth of its own, and links from then still name it.
    stake = params.get("value", params.get("need-value")), *map(params.get, ("position", "pass"))
    if "ticket" in params:
        return scenario_from(tickets.from_text(params["ticket"]), *stake)
    return replace(scenario_from([STAND_IN], *stake), steps=[])


def first_step(view: View, scenario: Scenario, book: str) -> Step:
    """The bid to open on, for the view's own curves. They may be `Pending`."""
    basis = basis_for(view, replace(scenario, steps=[STAND_IN]), book)
    return opening_step(basis, STAND_IN.periods_of(view.period, basis.periods)[0])


def step_meanwhile(view: View) -> Step:
    """What the ticket holds until there is a forecast: a buy that suits the latest real book."""
    snapshot = view.open()
    latest = (snapshot.days_known(view.day) or [snapshot.first_day])[-1]
    minute = int(snapshot.minutes(view.day)[view.period - 1])
    basis = Basis(snapshot, latest, PassThrough())
    return opening_step(basis, auctions.period_at(snapshot, latest, minute), ["buy"])


def forecast_options(view: View, scenario: Scenario) -> dict[str, Any]:
    """Which periods to fit: for a slow model, only the chosen one and the ladder's."""
    periods = choices.periods_to_fit(view)
    if periods:
        every = range(1, len(view.open().minutes(view.day)) + 1)
        periods = sorted({*periods, *tickets.by_period(scenario.steps, view.period, every)})
    return {"periods": periods, "overrides": choices.typed_covariates(view)}


def trial_for(view: View, scenario: Scenario, book: str) -> Trial:
    """The scenario on the forecast, or on the day's real books."""
    return Trial.of(scenario, basis_for(view, scenario, book), view.period)


def basis_for(view: View, scenario: Scenario, book: str) -> Basis:
    """The forecast's curves, or the day's real books."""
    snapshot, share = view.open(), scenario.pass_through
    if book == "actual" and view.day in snapshot:
        snapshot.book(view.day, view.period)  # Says so if that auction is missing.
        model, options = None, {}
    else:
        model, options = view.model, forecast_options(view, scenario)
    return Basis.of(snapshot, view.day, model, share, get=cached_result, **options)
