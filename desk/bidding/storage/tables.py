"""Storage as tables, for the command and the public API."""

from collections.abc import Iterator, Mapping
from datetime import date as Date  # noqa: N812 - `date` is an argument's name here
from typing import Any

import pandas as pd

from curvedesk.data.market import place_of
from curvedesk.data.runtime import progress
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import auctions, workspace
from curvedesk.desk.bidding import pass_through, whatif
from curvedesk.desk.bidding.basis import Basis
from curvedesk.desk.bidding.storage import saved
from curvedesk.desk.bidding.storage.asset import Asset, Policy, energy_per_unit
from curvedesk.desk.bidding.storage.planning import Prospect, StoragePlan, penalty_note
from curvedesk.desk.bidding.storage.replay import replay
from curvedesk.desk.evaluation import backtest
from curvedesk.desk.forecast.forecaster import Forecaster
from curvedesk.desk.forecast.forecasting import delay_notes, make_forecast
from curvedesk.desk.forecast.leaks import models_leak_notes

Day = Date | str | None
NameOrSettings = str | Mapping[str, Any]


def storage(
    market: str,
    asset: NameOrSettings,
    *,
    date: Day = None,
    last: Day = None,
    risk: float = 0,
    limits: bool = False,
    penalty: float | None = None,
    pass_through: float | None = None,
    model: str = "auto",
    zone: str | None = None,
    detail: bool = False,
) -> pd.DataFrame:
    """A battery's orders on `date`, or from there to `last`: date, period, side, price, quantity.

    Args:
        asset: a saved asset's name, or a dictionary of power, energy and efficiency, and if wanted
            charge_power, min_charge, max_charge, start, end, wear, cycles and outages.
        limits: give the orders limit prices; a shortfall then costs `penalty` a unit.
        detail: instead give every period, with its prices and its charge.
    """
    snapshot = workspace.open_market(place_of(market, zone))
    wanted = _asset_of(market, asset)
    policy = Policy.read(risk=risk, limits=limits, penalty=penalty, pass_through=pass_through)
    days = whatif.days_asked(snapshot, date, last, model)
    tables = []
    for prospect in _prospects(snapshot, days, model, policy):
        plan = StoragePlan.of(prospect, wanted, policy)
        if detail:
            tables.append(plan.table())
            tables[-1].insert(0, "date", pd.Timestamp(prospect.basis.day))
        else:
            tables.append(plan.orders_table())
    table = pd.concat([own for own in tables if len(own)] or tables, ignore_index=True)
    notes = [*plan.prospect.forecast.notes, *plan.notes, *_expectation(plan)]
    if len(days) > 1:
        notes = auctions.data_notes(snapshot) + delay_notes(snapshot.market)
        notes += models_leak_notes(snapshot, [model], days[0], days[-1]) + plan.assumptions
        if policy.limits:
            notes.append(penalty_note(snapshot.market, policy.penalty))
    table.attrs["notes"] = list(dict.fromkeys(notes))
    return table


def replay_storage(
    market: str,
    asset: NameOrSettings,
    first: Day,
    last: Day,
    *,
    risk: float = 0,
    limits: bool = False,
    penalty: float | None = None,
    pass_through: float | None = None,
    model: str = "auto",
    zone: str | None = None,
    detail: bool = False,
) -> pd.DataFrame:
    """What those orders made in the real books: a row a strategy, or with `detail` a row a day."""
    place = place_of(market, zone)
    wanted = _asset_of(market, asset)
    policy = Policy.read(risk=risk, limits=limits, penalty=penalty, pass_through=pass_through)
    found = replay(place, first, last, model, wanted.settings, policy.settings)
    table = found.daily.round(6).reset_index(names="date") if detail else found.summary.round(6)
    amounts = [f"Amounts are in {found.unit}."] if found.summary["profit"].notna().any() else []
    table.attrs["notes"] = [*found.notes, *amounts]
    return table


def assets(market: str) -> pd.DataFrame:
    """The assets saved with a market, a row each."""
    return saved.table(market)


def save_asset(market: str, name: str, asset: NameOrSettings, *, overwrite: bool = False) -> None:
    """Save an asset with a market."""
    saved.save(market, name, _asset_of(market, asset), overwrite=overwrite)


def delete_asset(market: str, name: str) -> None:
    """Remove a saved asset."""
    saved.delete(market, name)


def _asset_of(market: str, asset: NameOrSettings) -> Asset:
    if isinstance(asset, str):
        return saved.load(workspace.open_market(market), asset)
    return Asset.read(**asset)


def _prospects(
    snapshot: Snapshot, days: list[Date], model: str, policy: Policy
) -> Iterator[Prospect]:
    """The days share a forecaster, and no day's paths are kept: a year's would fill the cache."""
    if len(days) == 1:
        yield Prospect.of(snapshot, days[0], model, policy.pass_through)
        return
    energy_per_unit(snapshot, days[-1])
    if days[0] <= snapshot.last_held_day:
        place = snapshot.market.place
        backtest.make_all_centres(backtest.Plan.of(place, days[0], days[-1], [model]))
    forecaster = Forecaster(snapshot, model)
    for day in progress.track(days, "Planning"):
        with progress.listening(None):
            through = pass_through.in_force(snapshot, day, policy.pass_through)
            own = forecaster.on(day)
            forecast = make_forecast(own, own.case(day), None)
        yield Prospect(Basis(snapshot, day, through, forecast), forecast, forecast.periods)


def _expectation(plan: StoragePlan) -> list[str]:
    figures, unit = plan.day(), plan.prospect.basis.money.unit
    if not plan.trades.any() or pd.isna(figures["expected_profit"]):
        return []
    words = f"Expected profit: {figures['expected_profit']:,.0f} {unit}"
    if pd.notna(figures["profit_q05"]):
        words += (
            f", with a 90% range of {figures['profit_q05']:,.0f} to {figures['profit_q95']:,.0f}"
        )
    return [f"{words}."]
