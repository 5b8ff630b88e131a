"""Plan each past day from what was known then, and settle the orders in that day's real books."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from curvedesk.data.arrays import Floats
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Place
from curvedesk.data.money import money_notes, money_of
from curvedesk.data.runtime import progress
from curvedesk.data.words import counted
from curvedesk.desk import workspace
from curvedesk.desk.bidding import pass_through
from curvedesk.desk.bidding.basis import Basis
from curvedesk.desk.bidding.storage.asset import Asset, Policy, energy_per_unit
from curvedesk.desk.bidding.storage.planning import (
    Prospect,
    StoragePlan,
    penalty_note,
    price_taker_note,
)
from curvedesk.desk.evaluation import backtest
from curvedesk.desk.evaluation.backtest import Plan
from curvedesk.desk.forecast.failure import Failure, attempt
from curvedesk.desk.forecast.forecaster import Case, Forecaster
from curvedesk.desk.forecast.forecasting import make_forecast
from curvedesk.desk.jobs.parts import run_parts
from curvedesk.desk.jobs.tasks import Task, task
from curvedesk.desk.zones import provenance
from curvedesk.models import catalogue
from curvedesk.models.bidding.best_order import worst_mean
from curvedesk.models.bidding.pass_through import PassThrough
from curvedesk.models.bidding.storage.objective import Objective
from curvedesk.models.bidding.storage.responses import AtPrices, InBooks, Response
from curvedesk.models.bidding.storage.settlement import Fills, settled
from curvedesk.models.numerics import scores

# Each strategy's name in a table, and for people. `any_price` is there only if the plan has limits.
STRATEGIES = {
    "plan": "The plan",
    "any_price": "The plan without its limits",
    "no_impact": "Ignoring own impact",
    "day_before": "On the day before's prices",
    "perfect_foresight": "Perfect foresight",
}


@dataclass(frozen=True)
class StorageReplay:
    """What each strategy made on the real books.

    Attributes:
        unit: of the amounts. They are NaN where the prices' unit is unknown.
        daily: profit, with days down and strategies across.
        summary: by strategy: days, profit, its `share` of perfect foresight's, the mean of its
            worst 5% of days, cycles a day, the energy settled as a `shortfall`, and the plan's
            gain over it with that gain's p-value.
    """

    unit: str
    daily: pd.DataFrame
    summary: pd.DataFrame
    notes: list[str]


@dataclass(frozen=True)
class _Outcome:
    """One day's results, each (strategies,). `margin` is profit as a price times an energy."""

    margin: Floats
    cycles: Floats
    shortfall: Floats


@task
def replay(
    place: Place,
    first: date | str | None,
    last: date | str | None,
    model: str,
    asset: Mapping[str, Any],
    policy: Mapping[str, Any],
) -> StorageReplay:
    """Replay an asset. `asset` and `policy` are the `settings` of an `Asset` and a `Policy`."""
    wanted = Asset.read(**asset), Policy.read(**policy)
    plan = Plan.of(place, first, last, [model])
    snapshot, spec, last_day = plan.snapshot, plan.specs[0], plan.days[-1]
    # An asset that cannot work is refused before any model is fitted.
    longest = max(plan.days, key=lambda day: len(snapshot.minutes(day)))
    wanted[0].battery(snapshot, longest, 1 + np.arange(len(snapshot.minutes(longest))))

    def compute() -> StorageReplay:
        backtest.make_all_centres(plan)
        runs = backtest.between_refits(plan.days, spec, plan.horizon)
        settings = [own.settings for own in wanted]
        parts = [Task.of(replay_days, *settings, *plan.arguments(spec, days)) for days in runs]
        run_parts(parts, "Replaying")
        return _gathered(plan, *wanted)

    learned_from = snapshot.whole.table_version("sensitivity"), snapshot.whole.digest(last_day)
    found = workspace.cache().remember((*plan.key("storage replay"), learned_from, wanted), compute)
    return replace(found, notes=[*plan.leak_notes(), *plan.notes(), *found.notes])


@task
def replay_days(asset: Mapping[str, Any], policy: Mapping[str, Any], *request: Any) -> None:
    """Replay some days."""
    for _ in _outcomes(Plan.of(*request), Asset.read(**asset), Policy.read(**policy)):
        pass


def _outcomes(
    plan: Plan, asset: Asset, policy: Policy
) -> Iterator[tuple[date, _Outcome | Failure]]:
    for day, forecaster in plan.cases(plan.specs[0]):
        if isinstance(case := attempt(forecaster.case, day), Failure):
            yield day, case
            continue
        with progress.listening(None):
            bidding = asset, policy, pass_through.in_force(plan.snapshot, day, policy.pass_through)
            real = plan.snapshot.without_books.digest(day), plan.snapshot.market.on(day)
            key = (*forecaster.key("storage outcome", case), *real, *bidding)
            outcome = workspace.cache().remember(
                key, partial(attempt, _replay_day, forecaster, case, *bidding)
            )
        yield day, outcome


def _replay_day(
    forecaster: Forecaster, case: Case, asset: Asset, policy: Policy, through: PassThrough
) -> _Outcome:
    books, day = forecaster.snapshot.with_books, case.day
    snapshot = books if day in books else books.without_books
    forecast = make_forecast(forecaster, case, None)
    known = np.isin(forecast.periods, snapshot.periods(day))
    if not known.any():
        raise CurvedeskError(f"No period of {day} has both a forecast and a result.")
    prospect = Prospect(Basis(snapshot, day, through, forecast), forecast, forecast.periods[known])
    plan = StoragePlan.of(prospect, asset, policy)
    battery = plan.battery
    real = _real(prospect, largest=max(battery.buy.max(), battery.sell.max()))

    others = [
        prospect.trades(AtPrices(prospect.prices), battery, prospect.objective(policy.risk)),
        prospect.trades(
            AtPrices(forecast.latest_price[None, known].astype(float)), battery, Objective()
        ),
        prospect.trades(real, battery, Objective()),
    ]
    # Only real books that are too thin to reach the end's charge leave no plan.
    found = [plan.trades if trades is None else trades for trades in others]
    trades = np.column_stack([plan.trades] * (2 if policy.limits else 1) + found)
    limits = prospect.loosest(trades)
    limits[:, 0] = plan.limits
    fills = Fills.of(real, trades, limits)
    result = settled(fills, battery, plan.penalty)
    profit, shortfall = result.profit[0], result.shortfall[0]
    # Foresight could have placed any of these orders, so it takes the best.
    picks = np.append(np.arange(len(profit) - 1), profit.argmax())
    cycles = (-fills.traded[0]).clip(min=0).sum(axis=0) / (battery.most - battery.least)
    unit = energy_per_unit(snapshot, day)
    return _Outcome(profit[picks] * unit, cycles[picks], shortfall[picks] * unit)


def _real(prospect: Prospect, largest: float) -> Response:
    """What the day's auctions really did with an order of up to `largest`."""
    basis, periods = prospect.basis, prospect.periods.tolist()
    if basis.snapshot.has_books:
        books = [basis.snapshot.book(basis.day, period) for period in periods]
        return InBooks.of(books, basis.market, basis.through, largest)
    prices = basis.snapshot.auctions(basis.day, basis.day).set_index("period")["price"]
    return AtPrices(prices[periods].to_numpy()[None])


def _gathered(plan: Plan, asset: Asset, policy: Policy) -> StorageReplay:
    outcomes = dict(_outcomes(plan, asset, policy))
    failed = {day: own.reason for day, own in outcomes.items() if isinstance(own, Failure)}
    days = {day: own for day, own in outcomes.items() if isinstance(own, _Outcome)}
    if not days:
        raise CurvedeskError(f"None of those days could be replayed. {failed[max(failed)]}")
    snapshot, last = plan.snapshot, max(days)
    money = money_of(snapshot.market, snapshot.resolution(last))
    factor = money.factor / energy_per_unit(snapshot, last)
    names = [name for name in STRATEGIES if policy.limits or name != "any_price"]
    margins = np.array([own.margin for own in days.values()])
    totals = margins.sum(axis=0)
    chance = [scores.diebold_mariano(margins[:, 0], own, plan.horizon) for own in margins.T[1:]]
    summary = {
        "strategy": names,
        "days": len(days),
        "profit": totals * factor,
        "share": totals / totals[-1] if totals[-1] > 0 else np.nan,
        "worst_days": worst_mean(margins) * factor,
        "cycles": np.mean([own.cycles for own in days.values()], axis=0),
        "shortfall": np.sum([own.shortfall for own in days.values()], axis=0),
        "plan_gain": (totals[0] - totals) * factor,
        "p_value": [np.nan, *chance],
    }
    notes = _notes(plan, asset, policy, has_shortfall=bool(np.any(summary["shortfall"])))
    if failed:
        reason = f"The last is {max(failed)}: {failed[max(failed)]}"
        notes.append(f"Left out: {counted(len(failed), 'day')} with no plan. {reason}")
    daily = pd.DataFrame(margins * factor, index=pd.to_datetime(list(days)), columns=names)
    return StorageReplay(money.unit, daily, pd.DataFrame(summary), notes)


def _notes(plan: Plan, asset: Asset, policy: Policy, *, has_shortfall: bool) -> list[str]:
    snapshot, market, last = plan.snapshot, plan.snapshot.market, plan.days[-1]
    notes = provenance.notes(snapshot, plan.days[0], last)
    if not (snapshot.has_books and catalogue.build(plan.specs[0]).has_curves):
        notes.append(price_taker_note(plan.specs[0], snapshot))
    through = pass_through.in_force(snapshot, last, policy.pass_through)
    if not snapshot.has_books:
        notes.append(
            "On days without bids, orders are settled at the official price, as if they had not "
            "moved it. That flatters a large asset."
        )
    elif through.learned:
        notes.append(
            "Each day's pass-through is learned from the exchange's figures known by then."
        )
    else:
        typed = policy.pass_through is not None
        notes.append(pass_through.describe(through, market.quantity_unit, typed=typed))
    if policy.limits or has_shortfall:
        notes.append(penalty_note(market, policy.penalty))
    start, end = asset.ends
    if start != end:
        notes.append(
            f"Every day starts with a charge of {start:g} and ends with {end:g}. "
            "The profit puts no value on the difference."
        )
    return [*notes, *money_notes(market)]
