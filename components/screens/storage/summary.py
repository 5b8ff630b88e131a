"""A plan as headline numbers and a table."""

from typing import Any

import numpy as np
import pandas as pd

from curvedesk.components.widgets.controls import number, period_label, stat
from curvedesk.components.widgets.tables import table
from curvedesk.data.money import amount, amounts_between
from curvedesk.desk.bidding.storage.asset import units_of
from curvedesk.desk.bidding.storage.planning import StoragePlan


def stats(plan: StoragePlan, periods: pd.DataFrame) -> list[Any]:
    """What the day should earn, and what it buys and sells at. `periods` is the plan's table."""
    day, basis = plan.day(), plan.prospect.basis
    market, money = basis.market, basis.money.unit
    energy = units_of(market.quantity_unit)[1]
    span = f"90% range {amounts_between(day['profit_q05'], day['profit_q95'])}"
    if not market.has_price_unit:
        money, span = "", "Needs the price unit"
    loss = (
        "" if np.isnan(plan.profits).any() else f"Chance of a loss: {(plan.profits < 0).mean():.0%}"
    )
    shown = [
        stat("Expected profit", amount(day["expected_profit"]), money, span),
        stat("Worst 5% of outcomes", amount(day["worst_profit"]), money, loss),
    ]
    for label, side, total in (("Buys", "buy", "bought"), ("Sells", "sell", "sold")):
        detail = ""
        if day[total]:
            after, before = (
                np.average(periods[n], weights=periods[side]) for n in ("price", "base_price")
            )
            detail = f"At {market.with_price_unit(number(after, 2))}"
            if plan.prospect.has_curves:
                detail += f", impact {number(after - before, 2, signed=True)}"
        shown.append(stat(label, number(day[total], 0 if day[total] >= 100 else 1), energy, detail))
    shortfall = f"Chance of a shortfall: {day['shortfall_probability']:.0%}"
    shown.append(
        stat("Cycles", number(day["cycles"], 2), detail=shortfall if plan.policy.limits else "")
    )
    return shown


def orders(plan: StoragePlan, periods: pd.DataFrame) -> Any:
    """The periods that have an order."""
    market, forecast = plan.prospect.basis.market, plan.prospect.forecast
    price, quantity = market.price_unit, market.quantity_unit
    columns = {
        "Period": periods["period"],
        "Time": [period_label(minute, forecast.resolution) for minute in forecast.minutes.tolist()],
        "Side": np.where(periods["buy"] > 0, "Buy", "Sell"),
        f"Quantity ({quantity})": periods["buy"] + periods["sell"],
    }
    if plan.prospect.has_curves:
        columns[f"Price before ({price})"] = periods["base_price"]
        columns[f"Price after ({price})"] = periods["price"]
    else:
        columns[f"Price ({price})"] = periods["price"]
    if plan.policy.limits:
        columns[f"Limit ({price})"] = periods["limit"]
        columns["Full fill (%)"] = (100 * periods["fill_probability"]).round()
    columns[f"Charge after ({units_of(quantity)[1]})"] = periods["charge"]
    rows = pd.DataFrame(columns)[periods["limit"].notna()]
    return table("plan", rows, rows=8, decimals={"Full fill (%)": 0})
