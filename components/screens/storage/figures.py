"""The Storage screen's charts."""

from typing import Any

import numpy as np
import pandas as pd

from curvedesk.components.widgets import figures, market_figures
from curvedesk.components.widgets.figures import ACTUAL, DEMAND, FORECAST, MUTED, SUPPLY, Figure
from curvedesk.data.arrays import Floats, Ints
from curvedesk.data.market import Market
from curvedesk.data.money import scaled_unit
from curvedesk.desk.bidding.storage.asset import Asset, units_of
from curvedesk.desk.bidding.storage.replay import STRATEGIES
from curvedesk.models.contract.titles import price_title

# The two charts of the day share their periods, so they need equal margins.
DAY_MARGIN = {"l": 62, "r": 62, "t": 30, "b": 8}
NO_MONEY = "Profit needs the price unit. Set it on the Data screen."
STRATEGY_STYLES = {
    "plan": (FORECAST, "solid"),
    "any_price": (FORECAST, "dot"),
    "no_impact": (SUPPLY, "dash"),
    "day_before": (MUTED, "solid"),
    "perfect_foresight": (ACTUAL, "solid"),
}


def prices(plan: pd.DataFrame, minutes: Ints, market: Market, *, has_impact: bool) -> Figure:
    """The forecast price with its range: with the plan's orders and, if they move it, without."""
    periods = plan["period"].to_numpy()
    name = "With plan" if has_impact else "Forecast"
    traces = [market_figures.price_line(name, periods, plan["price"], FORECAST, width=2.5)]
    if has_impact:
        style: dict[str, Any] = {"width": 1.5, "dash": "dash"}
        traces.insert(
            0, market_figures.price_line("Without", periods, plan["base_price"], MUTED, **style)
        )
    if plan["price_q05"].notna().any():
        ends, rank = (plan["price_q05"], plan["price_q95"]), market_figures.RANGES_RANK
        traces.insert(0, figures.band("90% range", periods, *ends, FORECAST, 0.2, legendrank=rank))
    x = market_figures.period_axis(periods, minutes) | {"title": None}
    return figures.figure(traces, x, price_title(market), hovermode="x", margin=DAY_MARGIN)


def trades(plan: pd.DataFrame, minutes: Ints, asset: Asset, market: Market) -> Figure:
    """What each period buys and sells, and the charge between the periods."""
    periods, unit = plan["period"].to_numpy(), market.quantity_unit
    energy = units_of(unit)[1]
    traces = [
        figures.bars(
            name,
            periods,
            (sign * plan[column]).where(plan[column] > 0),
            colour,
            customdata=figures.values(plan[column]),
            hovertemplate=f"{name} %{{customdata:,.1f}} {figures.text(unit)}<extra></extra>",
        )
        for name, column, sign, colour in (("Buy", "buy", 1, DEMAND), ("Sell", "sell", -1, SUPPLY))
    ]
    edges, charges = np.append(periods[0] - 1, periods) + 0.5, [asset.ends[0], *plan["charge"]]
    hover = f"Charge %{{y:,.1f}} {figures.text(energy)}<extra></extra>"
    traces.append(figures.line("Charge", edges, charges, ACTUAL, yaxis="y2", hovertemplate=hover))
    held = figures.axis(
        f"Charge ({energy})",
        overlaying="y",
        side="right",
        showgrid=False,
        zeroline=False,
        tickmode="auto",
        range=figures.padded([0, asset.energy], 0.04),
    )
    return figures.figure(
        traces,
        market_figures.period_axis(periods, minutes),
        figures.axis(f"Bought or sold ({unit})", zerolinecolor=MUTED),
        yaxis2=held,
        barmode="overlay",
        bargap=0.12,
        margin=DAY_MARGIN,
    )


def chances(profits: Floats, money: str) -> Figure:
    """The chance of earning at least each amount."""
    if np.isnan(profits).any():
        return figures.blank(NO_MONEY)
    if np.ptp(profits) == 0:
        return figures.blank("Every outcome gives the same profit.")
    share = 100 * np.arange(len(profits), 0, -1) / len(profits)
    scale, money = scaled_unit(np.abs(profits).max(), money)
    profits = profits / scale
    hover = f"%{{y:.0f}}% chance of %{{x:,.3~r}} {figures.text(money)} or more<extra></extra>"
    line = figures.line("", np.sort(profits), share, FORECAST, shape="vh", hovertemplate=hover)
    return figures.figure(
        [line],
        figures.axis(f"The day's profit ({money})", zerolinecolor=MUTED),
        figures.axis("Chance of at least that (%)", range=[0, 102]),
        shapes=[figures.rule(x=float(profits.mean()))],
    )


def by_size(sizes: pd.DataFrame, asset: Asset, market: Market, money: str) -> Figure:
    """Expected profit as the asset grows, beside what it would be if no order moved the price."""
    if not market.has_price_unit:
        return figures.blank(NO_MONEY)
    power = np.append(0, sizes["power"])
    hover: dict[str, Any] = {"hovertemplate": "%{y:,.3~r} at %{x:,}<extra></extra>"}
    scale, money = scaled_unit(sizes["profit"].abs().max(), money)
    sizes = sizes.assign(**{name: sizes[name] / scale for name in ("price_taker_profit", "profit")})
    own = sizes[np.isclose(sizes["power"], asset.power)]
    unmoved, moved = (np.append(0, sizes[name]) for name in ("price_taker_profit", "profit"))
    traces = [
        figures.line("If it moved no price", power, unmoved, MUTED, dash="dash", **hover),
        figures.line("With its impact", power, moved, FORECAST, mode="lines+markers", **hover),
        figures.points("This asset", own["power"], own["profit"], ACTUAL, size=12, **hover),
    ]
    y = figures.axis(f"Expected profit ({money})")
    if moved.max() > 0:  # The straight line would flatten the curve that matters.
        y["range"] = figures.padded([min(moved.min(), 0), 1.4 * moved.max()], 0.03)
    hours = f"{asset.energy / asset.power:.3g}"
    return figures.figure(
        traces, f"Power ({units_of(market.quantity_unit)[0]}), with {hours} hours of energy", y
    )


def running_total(daily: pd.DataFrame, money: str) -> Figure:
    """Each strategy's profit so far."""
    scale, money = scaled_unit(daily.cumsum().abs().to_numpy().max(), money)
    traces = []
    for name in daily:
        colour, dash = STRATEGY_STYLES[str(name)]
        total = daily[name].cumsum() / scale
        traces.append(figures.line(STRATEGIES[str(name)], daily.index, total, colour, dash=dash))
    y = figures.axis(f"Running profit ({money})", hoverformat=",.3~r", zerolinecolor=MUTED)
    return figures.figure(traces, "Delivery day", y, hovermode="x unified")
