"""A ladder's outcomes as headline numbers and tables."""

from typing import Any

import numpy as np
import pandas as pd

from curvedesk.components.widgets.controls import digits, number, stat
from curvedesk.components.widgets.tables import table
from curvedesk.data.arrays import Bools
from curvedesk.data.market import Market
from curvedesk.data.money import amount
from curvedesk.desk.bidding.basis import Basis
from curvedesk.desk.bidding.whatif import Trial
from curvedesk.desk.zones import provenance

PUBLISHED = "published"
PROFITS = ("expected_profit", "worst_profit")
AMOUNTS = ("expected_cost", "worst_cost", *PROFITS, "position_change")
DETAILS = ("base_price", "price_q05", "price_q95", "any_fill_probability", "position_change")
NO_MONEY = (
    "The prices' unit is unknown, so no cost or profit is worked out. Set the price unit in the "
    "market's settings on the Data screen."
)


def rebuilt(trial: Trial) -> Bools:
    """(periods,) where the ladder is tried on a real book that is rebuilt."""
    basis, periods = trial.basis, trial.effect.periods
    if basis.forecast:
        return np.zeros(len(periods), dtype=bool)
    tried = pd.DataFrame({"date": pd.Timestamp(basis.day), "period": periods})
    return provenance.is_rebuilt(basis.snapshot, tried)


def kind_of_books(rebuilt: Bools) -> str:
    """What real books are, in a word or two."""
    if rebuilt.all():
        return "rebuilt"
    return "partly rebuilt" if rebuilt.any() else PUBLISHED


def money_notes(market: Market) -> list[str]:
    """Why no cost or profit is shown, if none is."""
    return [] if market.has_price_unit else [NO_MONEY]


def headline(trial: Trial) -> list[Any]:
    """The whole ladder in a few numbers. There is a profit only once a unit has a worth."""
    day, market, money = trial.day(), trial.basis.market, trial.effect.money.unit
    real = trial.basis.forecast is None

    def money_stat(name: str, expected: float, worst: float) -> Any:
        if not market.has_price_unit:
            return stat(name.capitalize(), amount(expected), detail="Needs the price unit")
        if real:
            return stat(name.capitalize(), amount(expected), money)
        return stat(f"Expected {name}", amount(expected), money, f"Worst 5%: {amount(worst)}")

    cost = day["expected_cost"]
    is_revenue = cost < 0 or (not cost > 0 and trial.effect.sold.any())
    sign, cash = (-1, "revenue") if is_revenue else (1, "cost")
    stats = [
        *_price_stats(trial, day),
        _fill_stat(trial, day),
        money_stat(cash, sign * cost, sign * day["worst_cost"]),
    ]
    has_worth = trial.scenario.value is not None
    if has_worth:
        stats.append(money_stat("profit", day["expected_profit"], day["worst_profit"]))
    if trial.scenario.position and market.has_price_unit:
        change = amount(day["position_change"], signed=True)
        detail = "Included in the profit" if has_worth else "From the price's move"
        stats.append(stat("Position's value", change, money, detail))
    return stats


def _price_stats(trial: Trial, day: dict[str, float]) -> list[Any]:
    basis, periods, unit = trial.basis, trial.effect.periods, trial.basis.market.price_unit
    label = "New price"
    if len(periods) > 1:
        label = f"New mean price, {len(periods)} periods"
    elif periods != [1] or len(basis.periods) > 1:
        label = f"New price, period {periods[0]}"
    if not trial.effect.crossed[1].all():
        return [stat(label, "No crossing", detail="Supply and demand do not meet")]
    low, high = (number(day[end], 2) for end in ("price_q05", "price_q95"))
    move = number(day["price"] - day["base_price"], 2, signed=True)
    return [
        stat(
            label,
            number(day["price"], 2),
            unit,
            f"90% range {low} to {high}" if basis.forecast else "",
        ),
        stat("Your impact", move, unit, f"From {number(day['base_price'], 2)}"),
    ]


def _fill_stat(trial: Trial, day: dict[str, float]) -> Any:
    offered, unit = trial.effect.offered.sum(), trial.basis.market.quantity_unit
    filled, whole = (f"{round(part, digits(offered)):,.12g}" for part in (day["filled"], offered))
    if trial.basis.forecast is None:
        return stat("Filled", filled, f"of {whole} {unit}")
    chance = f"Chance of a full fill: {day['fill_probability']:.0%}"
    return stat("Filled on the forecast", filled, f"of {whole} {unit}", chance)


def outcome_table(name: str, frame: pd.DataFrame, basis: Basis, *, brief: bool = False) -> Any:
    """A table with `Effect`'s columns and `book`, after any first column of its own.

    Its column `has_worth` tells the rows whose profit means something. A `brief` table leaves
    the `DETAILS` to its download.
    """
    p, q, m = basis.market.price_unit, basis.market.quantity_unit, basis.money.unit
    headings = {"base_price": f"Before ({p})", "price": f"After ({p})"}
    if basis.forecast is None:
        headings |= {
            "filled": f"Filled ({q})",
            "expected_cost": f"Cost ({m})",
            "expected_profit": f"Profit ({m})",
        }
    else:
        headings |= {
            "price_q05": f"5% ({p})",
            "price_q95": f"95% ({p})",
            "fill_probability": "Full fill (%)",
            "any_fill_probability": "Any fill (%)",
            "expected_filled": f"Mean fill ({q})",
            "expected_cost": f"Mean cost ({m})",
            "worst_cost": f"Worst 5% cost ({m})",
            "expected_profit": f"Mean profit ({m})",
            "worst_profit": f"Worst 5% profit ({m})",
        }
    if frame["position_change"].any():
        headings["position_change"] = f"Position's value ({m})"
    chances = {name: 100 * frame[name] for name in ("fill_probability", "any_fill_probability")}
    profits = {name: frame[name].where(frame["has_worth"]) for name in PROFITS}
    if not frame["has_worth"].any():
        headings = {name: words for name, words in headings.items() if name not in PROFITS}
    shown = frame.assign(**chances, **profits)[[frame.columns[0], *headings]]
    if (frame["book"] != PUBLISHED).any():
        shown["Book"] = frame["book"]
    whole = {words: 0 for name, words in headings.items() if "price" not in name}
    money = [words for name, words in headings.items() if name in AMOUNTS]
    unseen = [words for name, words in headings.items() if brief and name in DETAILS]
    shown = shown.rename(columns=headings)
    return table(name, shown, rows=8, decimals=whole, money=money, unseen=unseen)


def by_period(trial: Trial) -> Any:
    """Each period, then the day."""
    frame = trial.table().rename(columns={"period": "Period"}).astype({"Period": object})
    marks = rebuilt(trial)
    frame["book"] = [kind_of_books(mark) for mark in marks]
    if len(frame) > 1:
        day = {"Period": "Day", **trial.day(), "book": kind_of_books(marks)}
        frame = pd.concat([pd.DataFrame([day]), frame], ignore_index=True)
    frame["has_worth"] = trial.scenario.value is not None
    return outcome_table("what-if", frame, trial.basis)
