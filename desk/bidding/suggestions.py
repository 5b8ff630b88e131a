"""The best order for a real need, and how it would have done on past days."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Place, Side
from curvedesk.data.money import money_notes, money_of
from curvedesk.data.orders import Order
from curvedesk.data.runtime import progress
from curvedesk.desk import workspace
from curvedesk.desk.auctions import days_between, needs_bids
from curvedesk.desk.bidding import pass_through
from curvedesk.desk.bidding.basis import Basis, check_has_curves
from curvedesk.desk.bidding.day_clearing import Orders
from curvedesk.desk.bidding.effect import Effect
from curvedesk.desk.bidding.tickets import SMALLEST, checked_number
from curvedesk.desk.evaluation import backtest
from curvedesk.desk.evaluation.backtest import Plan
from curvedesk.desk.forecast.failure import Failure, attempt
from curvedesk.desk.forecast.forecaster import Case, Forecaster
from curvedesk.desk.forecast.forecasting import delivery_day, make_forecast
from curvedesk.desk.jobs.parts import run_parts
from curvedesk.desk.jobs.tasks import Task, task
from curvedesk.desk.zones import provenance
from curvedesk.models.bidding.best_order import Search, best_ladder, worst_mean
from curvedesk.models.bidding.pass_through import PassThrough
from curvedesk.models.contract.forecast import paths_of
from curvedesk.models.numerics import scores

STRATEGIES = ("suggested", "market", "value")


@dataclass(frozen=True)
class Need:
    """To buy or sell `quantity` in each period, worth `value` a unit.

    Attributes:
        fallback: the price at which the unfilled part is settled. Equal to `value`, it means
            going without.
        risk: the weight of the worst 5% of outcomes against their mean, from 0 to 1.
    """

    side: Side
    quantity: float
    value: float
    fallback: float
    risk: float

    @classmethod
    def read(
        cls,
        side: object,
        quantity: object,
        value: object,
        fallback: object = None,
        risk: object = 0,
    ) -> "Need":
        """A need from unchecked values."""
        if side not in ("buy", "sell"):
            raise CurvedeskError(f"The side must be buy or sell, not {side!r}.")
        return cls(
            "buy" if side == "buy" else "sell",
            checked_number(quantity, "quantity needed", SMALLEST),
            checked_number(value, "value of a unit"),
            checked_number(value if fallback in (None, "") else fallback, "fallback price"),
            checked_number(risk, "risk setting", 0, 1),
        )

    def profit(self, effect: Effect) -> np.ndarray:
        """(1 + paths, periods) the whole need's worth, less all that is paid for it."""
        filled = effect.bought + effect.sold
        gain = self.quantity * (self.value - self.fallback) + filled * (
            self.fallback - effect.price
        )
        return (1 if self.side == "buy" else -1) * gain * effect.money.factor


def strategies(basis: Basis, need: Need, periods: Sequence[int]) -> dict[str, Orders]:
    """The suggested ladders, everything at any price, and everything at the need's value."""
    search = Search(side=need.side, quantity=need.quantity, fallback=need.fallback, risk=need.risk)
    suggested, market = {}, {}
    for period in periods:
        curves = basis.curves(period)
        suggested[period] = best_ladder(paths_of(curves), basis.market, search, basis.through)
        market[period] = [
            Order(need.side, need.quantity, curves.prices[-1 if need.side == "buy" else 0])
        ]
    at_value = {period: [Order(need.side, need.quantity, need.value)] for period in periods}
    return dict(zip(STRATEGIES, (suggested, market, at_value), strict=True))


@dataclass(frozen=True)
class Suggestion:
    """The ladders by period, and a row of expectations for each of `STRATEGIES`."""

    unit: str
    orders: Orders
    expected: pd.DataFrame
    notes: list[str]


@task
def suggest(
    place: Place,
    day: date | str | None,
    model: str,
    need: Sequence[Any],
    periods: Sequence[int] | None,
    share: float | None = None,
    forecast: dict[str, Any] | None = None,
) -> Suggestion:
    """The best ladder in each of `periods`. `forecast` holds options for `Basis.of`."""
    wanted, snapshot = Need.read(*need), workspace.open_market(place)
    options = {"periods": periods} if forecast is None else forecast
    basis = Basis.of(snapshot, delivery_day(snapshot, day), model, share, **options)
    assert basis.forecast
    notes = list(basis.forecast.notes)

    def compute() -> Suggestion:
        plans = strategies(basis, wanted, periods or basis.periods)
        rows = []
        for name, orders in plans.items():
            effect = Effect.of(basis, orders)
            profit, filled = (
                paths_of(part).sum(axis=1)
                for part in (wanted.profit(effect), effect.bought + effect.sold)
            )
            share_filled = filled.mean() / (wanted.quantity * len(effect.periods))
            rows.append((name, profit.mean(), float(worst_mean(profit)), share_filled))
        return Suggestion(
            basis.money.unit,
            plans["suggested"],
            pd.DataFrame(rows, columns=["strategy", "profit", "worst_profit", "filled"]),
            notes,
        )

    return workspace.cache().remember(
        ("suggestion", basis.forecast.key, notes, wanted, periods, basis.through), compute
    )


@dataclass(frozen=True)
class Replay:
    """What each of `STRATEGIES` made on the real books.

    Attributes:
        daily: profit, with days down and strategies across.
        summary: by strategy: profit, its worst 5% of days, the share filled, and the suggestion's
            gain over it with that gain's p-value.
    """

    unit: str
    daily: pd.DataFrame
    summary: pd.DataFrame
    notes: list[str]


@task
def replay(
    place: Place,
    first: date | str | None,
    last: date | str | None,
    model: str,
    need: Sequence[Any],
    periods: Sequence[int] | None,
    share: float | None = None,
) -> Replay:
    """Bid each day from that day's forecast, and clear the bids in the real books."""
    check_has_curves(model)
    needs_bids(snapshot := workspace.open_market(place), "Replaying a bid")
    with_books = days_between(snapshot, first, last)
    plan = Plan.of(place, with_books[0], with_books[-1], [model], periods)
    wanted = Need.read(*need)

    def compute() -> Replay:
        backtest.make_all_centres(plan)
        spec = plan.specs[0]
        runs = backtest.between_refits(plan.days, spec, plan.horizon)
        run_parts(
            [Task.of(replay_days, need, share, *plan.arguments(spec, days)) for days in runs],
            "Replaying",
        )
        days = _replayed(plan, wanted, share)
        if not days:
            raise CurvedeskError("None of those days could be forecast. Choose later days.")
        results = np.array(list(days.values()))
        daily = pd.DataFrame(results[:, :, 0], index=pd.to_datetime(list(days)), columns=STRATEGIES)
        summary = pd.DataFrame(
            {"strategy": STRATEGIES, "days": len(days), "profit": results[:, :, 0].sum(axis=0)}
        )
        summary["worst_days"] = worst_mean(results[:, :, 0])
        summary["filled"] = results[:, :, 1].sum(axis=0) / results[:, :, 2].sum(axis=0)
        summary["suggested_gain"] = summary["profit"][0] - summary["profit"]
        own = daily["suggested"].to_numpy()
        summary["p_value"] = [
            np.nan,
            *(
                scores.diebold_mariano(own, daily[s].to_numpy(), plan.horizon)
                for s in STRATEGIES[1:]
            ),
        ]
        money = money_of(plan.snapshot.market, plan.snapshot.resolution(plan.days[-1]))
        notes = provenance.notes(plan.snapshot, plan.days[0], plan.days[-1])
        return Replay(money.unit, daily, summary, [*notes, *money_notes(plan.snapshot.market)])

    key = (
        *plan.key("replay"),
        plan.snapshot.whole.table_version("sensitivity"),
        plan.snapshot.whole.digest(plan.days[-1]),
        wanted,
        share,
    )
    found = workspace.cache().remember(key, compute)
    return replace(found, notes=[*plan.leak_notes(), *plan.notes(), *found.notes])


@task
def replay_days(need: Sequence[Any], share: float | None, *request: Any) -> None:
    """Replay some days."""
    _replayed(Plan.of(*request), Need.read(*need), share)


def _replayed(plan: Plan, need: Need, share: float | None) -> dict[date, np.ndarray]:
    """By day, (strategies, 3): profit, quantity filled and quantity needed."""
    days = {}
    for day, forecaster in plan.cases(plan.specs[0]):
        case = attempt(forecaster.case, day)
        if isinstance(case, Failure) or not forecaster.snapshot.has_books:
            continue
        with progress.listening(None):
            through = pass_through.in_force(plan.snapshot, day, share)
            bidding = (plan.periods, need, through)
            key = (*forecaster.key("replayed", case), plan.snapshot.digest(day), *bidding)
            replay_day = partial(_replay_day, forecaster, case, *bidding)
            result = workspace.cache().remember(key, replay_day)
        if result is not None:
            days[day] = result
    return days


def _replay_day(
    forecaster: Forecaster, case: Case, asked: list[int] | None, need: Need, through: PassThrough
) -> np.ndarray | None:
    if isinstance(forecast := attempt(make_forecast, forecaster, case, asked), Failure):
        return None
    real = Basis(forecaster.snapshot, case.day, through)
    expected = replace(real, forecast=forecast)
    if not (periods := [period for period in expected.periods if period in real.periods]):
        return None
    effects = [Effect.of(real, orders) for orders in strategies(expected, need, periods).values()]
    return np.array(
        [
            (need.profit(e).sum(), (e.bought + e.sold).sum(), need.quantity * len(periods))
            for e in effects
        ]
    )
