"""The Tomorrow screen's charts."""

import numpy as np
import pandas as pd

from curvedesk.components.widgets import figures, market_figures
from curvedesk.components.widgets.figures import ACTUAL, FORECAST, MUTED, Figure, Trace
from curvedesk.components.widgets.market_figures import RANGE_90, FanStyle
from curvedesk.components.widgets.price_chances import chance_figure, chance_line
from curvedesk.data.arrays import Bools
from curvedesk.data.curves import Curves
from curvedesk.data.market import Market
from curvedesk.desk.forecast.forecasting import DayForecast
from curvedesk.models.contract.titles import price_title
from curvedesk.models.uncertainty import fans

REASONS_SHOWN = 7
# Four fifths of a day. Left to itself, a bar grows to fill the gaps between a trace's days.
BAR_MILLISECONDS = 0.8 * 24 * 3600 * 1000


def day_prices(day_forecast: DayForecast, period: int, style: FanStyle, rebuilt: Bools) -> Figure:
    """The price in each period with its fan, beside the latest day's and its `rebuilt` books."""
    latest = market_figures.price_line(
        f"{day_forecast.origin:%a %d %b}",
        day_forecast.periods,
        day_forecast.latest_price,
        MUTED,
        width=1.5,
        dash="dash",
    )
    marks = market_figures.rebuilt_marks(
        day_forecast.periods, day_forecast.latest_price, rebuilt, MUTED
    )
    *ranges, forecast = market_figures.price_traces(day_forecast, style)
    return figures.figure(
        [*ranges, latest, *marks, forecast | {"legendrank": 1}],
        market_figures.period_axis(day_forecast.periods, day_forecast.minutes),
        price_title(day_forecast.market),
        shapes=[figures.rule(x=period)],
        hovermode="x",
    )


def daily_price(day_forecast: DayForecast, recent: pd.DataFrame, style: FanStyle) -> Figure:
    """For one auction a day: the last month's prices, opening into the forecast's fan."""
    ends = np.array([day_forecast.origin, day_forecast.day], dtype="datetime64[D]")
    outcomes = day_forecast.by_slot.price_paths[:, 0]
    paths = np.column_stack([np.full(len(outcomes), day_forecast.latest_price[0]), outcomes])
    traces = market_figures.fan(ends, paths, FORECAST)
    if style == "paths" and len(paths):
        faint = figures.faded(FORECAST, 0.3)
        traces = [
            figures.line("", ends, path, faint, width=1)
            for path in market_figures.paths_to_draw(paths)
        ]
    traces += [
        figures.line("Cleared", recent["date"], recent["price"], ACTUAL, mode="lines+markers"),
        figures.points("Forecast", ends[1:], day_forecast.by_slot.price, FORECAST, size=11),
    ]
    if "rebuilt" in recent:
        traces += market_figures.rebuilt_marks(
            recent["date"], recent["price"], recent["rebuilt"], ACTUAL
        )
    y = figures.axis(price_title(day_forecast.market), hoverformat=",.2f")
    return figures.figure(traces, "Delivery day", y)


def curves(
    day_forecast: DayForecast,
    position: int,
    latest: Curves,
    ranges: list[Trace],
    *,
    zoom: bool,
    rebuilt: bool,
    ranged: str | None,
) -> Figure:
    """One period's forecast curves over their `ranges`, beside the latest day's real ones.

    Args:
        ranged: the side, if any, whose whole 90% range the zoom must take in.
    """
    arrays, index = day_forecast.by_slot, day_forecast.index[position]
    centre, price = arrays.curves()[index], arrays.price[index]
    before = market_figures.side_names(rebuilt=rebuilt, suffix=f", {day_forecast.origin:%d %b}")
    traces = [
        *ranges,
        *market_figures.curve_lines(centre, ("Supply", "Demand"), width=2.5),
        *market_figures.curve_lines(latest, before, width=1.25, dash="dot"),
        market_figures.crossing("Crossing", arrays.quantity[index], price, FORECAST)
        | {"showlegend": False},
    ]
    likely = fans.quantiles(arrays.price_paths[:, index], RANGE_90)
    near = market_figures.near_prices([price, day_forecast.latest_price[position], *likely], centre)
    shown = [centre, latest]
    if ranged and arrays.paths:
        ends = fans.quantiles(getattr(arrays.paths, ranged)[:, index], RANGE_90)
        shown += [Curves(arrays.grid, end, end) for end in ends]
    return market_figures.curves_figure(traces, day_forecast.market, shown, near if zoom else None)


def chances(day_forecast: DayForecast, position: int) -> Figure:
    """The chance that one period's price is below each level."""
    arrays, index = day_forecast.by_slot, day_forecast.index[position]
    if not len(prices := arrays.price_paths[:, index]):
        return figures.blank("There are too few past forecasts to tell.")
    line = chance_line("", prices, FORECAST, width=2.5)
    return chance_figure([line], prices, day_forecast.market, float(arrays.price[index]))


def changes(day_forecast: DayForecast) -> Figure:
    """The forecast less the latest day's price, in each period."""
    moves = day_forecast.by_slot.price[day_forecast.index] - day_forecast.latest_price
    if np.allclose(moves, 0):
        return figures.blank("This forecast repeats the latest day.")
    if day_forecast.resolution == 1:
        return reasons({"Forecast less the latest day": float(moves[0])}, day_forecast.market)
    hover = "Period %{x}: %{y:+,.2f}<extra></extra>"
    return figures.figure(
        [figures.bars("", day_forecast.periods, moves, FORECAST, hovertemplate=hover)],
        market_figures.period_axis(day_forecast.periods, day_forecast.minutes),
        figures.axis(f"Change ({day_forecast.market.price_unit})", zerolinecolor=MUTED),
    )


def reasons(effects: dict[str, float], market: Market) -> Figure:
    """What moves the price from the latest day's, largest first."""
    ranked = sorted(effects.items(), key=lambda effect: -abs(effect[1]))
    if rest := ranked[REASONS_SHOWN:]:
        ranked = [*ranked[:REASONS_SHOWN], ("The rest", sum(move for _, move in rest))]
    names, moves = zip(*ranked, strict=True)
    hover = "%{y}: %{x:+,.2f}<extra></extra>"
    bars = figures.bars("", moves, names, FORECAST, orientation="h", hovertemplate=hover)
    x = figures.axis(f"Effect ({market.price_unit})", zerolinecolor=MUTED)
    return figures.figure(
        [bars],
        x,
        figures.axis("", autorange="reversed", type="category", ticklabelstandoff=6),
        bargap=0.45,
    )


def record(daily: pd.DataFrame, published: pd.Series, model: str, market: Market) -> Figure:
    """Each recent day's error (columns by model), beside the naive forecast's."""
    recomputed = figures.faded(FORECAST, 0.45) if published.any() else FORECAST
    kinds = (
        ("published", daily[published], FORECAST),
        ("recomputed", daily[~published], recomputed),
    )
    traces = [
        figures.bars(f"{model}, {kind}", days.index, days[model], colour, width=BAR_MILLISECONDS)
        for kind, days, colour in kinds
        if len(days)
    ]
    if model != "naive":
        traces.append(figures.points("naive", daily.index, daily["naive"], MUTED, size=6))
    y = figures.axis(f"Mean error ({market.price_unit})", hoverformat=",.2f", rangemode="tozero")
    return figures.figure(traces, "Delivery day", y, hovermode="x", barmode="overlay")
