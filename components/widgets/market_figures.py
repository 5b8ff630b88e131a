"""The two charts that several screens share: a day's prices, and one auction's curves."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from curvedesk.components.widgets import figures
from curvedesk.components.widgets.figures import DEMAND, FORECAST, SUPPLY, Figure, Trace
from curvedesk.data.arrays import Floats, Ints
from curvedesk.data.calendar import clock_label
from curvedesk.data.clearing import clear
from curvedesk.data.curves import Curves
from curvedesk.data.market import Market
from curvedesk.desk.forecast.forecasting import DayForecast
from curvedesk.models.contract.titles import price_title, quantity_title
from curvedesk.models.uncertainty import fans
from curvedesk.models.uncertainty.bands import simultaneous_band

FanStyle = Literal["bands", "whole", "paths"]

# The quantile levels at the ends of the 90% range.
RANGE_90 = (0.05, 0.95)
# From the outside in: each range's name, its quantile levels, and how opaque it is drawn.
RANGES = (
    ("90% range", RANGE_90, 0.18),
    ("80% range", (0.10, 0.90), 0.38),
    ("50% range", (0.25, 0.75), 0.62),
)
# In a legend the ranges come after the lines, which Plotly ranks at 1000.
RANGES_RANK = 1010
SIDE_COLOURS = {"supply": SUPPLY, "demand": DEMAND}
WHOLE_BAND_SHARE = 0.9
TICK_MINUTES = 3 * 60
# With no more periods than this, each has a tick.
FEW_PERIODS = 8
# The fan of a lone period is drawn this far to either side, in periods, or it would be a line.
LONE_FAN_HALF_WIDTH = 0.3
PATHS_DRAWN = 30
ZONE_PIXELS, AXIS_PIXELS = 24, 80
NO_CURVES = "This model forecasts only the price. For curves, choose a model such as auto."


def period_axis(periods: Ints, minutes: Ints) -> dict[str, Any]:
    """An axis of periods, labelled by the local time at which they start."""
    if len(periods) == 1:
        return figures.axis(
            "Period", tickvals=periods.tolist(), range=[periods[0] - 1, periods[0] + 1]
        )
    ticks = (minutes % TICK_MINUTES == 0) | (len(periods) <= FEW_PERIODS)
    labels = [clock_label(minute) for minute in minutes[ticks]]
    span = [periods[0] - 0.5, periods[-1] + 0.5]
    return figures.axis(
        "Start of period (local time)",
        tickvals=periods[ticks].tolist(),
        ticktext=labels,
        tickangle=0,  # On a phone, the style sheet hides every other label.
        range=span,
    )


def period_frame(period: int) -> dict[str, Any]:
    """A frame around a period's column of cells, for the layout's `shapes`."""
    place = {"x0": period - 0.5, "x1": period + 0.5, "y0": 0, "y1": 1, "yref": "paper"}
    return {"type": "rect", "line": {"color": FORECAST, "width": 2}, **place}


def zone_axis(zones: Sequence[str]) -> dict[str, Any]:
    """An axis with a row for each zone, numbered from 0 at the top."""
    names = {"tickvals": list(range(len(zones))), "ticktext": figures.values(zones)}
    span = [len(zones) - 0.5, -0.5]
    return figures.axis(
        "", range=span, showgrid=False, zeroline=False, ticklabelstandoff=6, **names
    )


def rows_height(zones: int) -> int:
    """The pixels that a chart with a `zone_axis` needs."""
    return AXIS_PIXELS + ZONE_PIXELS * zones


def fan(
    along: Any,
    paths: Floats,
    colour: str,
    *,
    upright: bool = False,
    named: bool = True,
    strength: float = 1,
) -> list[Trace]:
    """The 50, 80 and 90% ranges of `paths` (paths, len(along)), each point on its own.

    No range is painted over another, so each has on the chart the shade that it has in the legend.
    """
    if not len(paths):
        return []
    ends = fans.quantiles(paths, [level for _, levels, _ in RANGES for level in levels])
    lows, highs, traces = ends[::2], ends[1::2], []
    for n, (name, _, alpha) in enumerate(RANGES):
        strips = [(lows[n], highs[n])]
        if n + 1 < len(RANGES):
            strips = [(lows[n], lows[n + 1]), (highs[n + 1], highs[n])]
        trace = figures.bands(
            name if named else "", along, strips, colour, strength * alpha, upright=upright
        )
        traces.append(trace | {"legendrank": RANGES_RANK - n})
    return traces


def period_fan(periods: Floats | Ints, paths: Floats, style: FanStyle = "bands") -> list[Trace]:
    """The fan of `paths` (paths, periods) over an axis of periods."""
    if len(periods) == 1:
        periods = periods + np.array([-LONE_FAN_HALF_WIDTH, LONE_FAN_HALF_WIDTH])
        paths = paths.repeat(2, axis=1)
    if style == "paths" and len(paths):
        return [figures.many_lines("Outcomes", periods, paths_to_draw(paths), FORECAST)]
    return fan(periods, paths, FORECAST)


def price_traces(day_forecast: DayForecast, style: FanStyle = "bands") -> list[Trace]:
    """A day's forecast price by period, over its fan."""
    x, price = day_forecast.periods.astype(float), day_forecast.by_slot.price[day_forecast.index]
    paths = day_forecast.by_slot.price_paths[:, day_forecast.index]
    traces = period_fan(x, paths, style)
    low, high = map(figures.values, fans.quantiles(paths, RANGE_90))
    times = map(clock_label, day_forecast.minutes)
    hover = {
        "customdata": list(zip(times, low, high, strict=True)),
        "hovertemplate": "Period %{x}, %{customdata[0]}<br>Forecast %{y:,.2f}"
        "<br>90% range %{customdata[1]:,.2f} to %{customdata[2]:,.2f}<extra></extra>",
    }
    return [*traces, price_line("Forecast", x, price, FORECAST, width=2.5, **hover)]


def price_line(name: str, periods: Any, prices: Any, colour: str, **options: Any) -> Trace:
    """Prices by period; a lone period is a marker."""
    options.setdefault("hovertemplate", f"{figures.text(name)} %{{y:,.2f}}<extra></extra>")
    mode = "lines" if len(prices) > 1 else "markers"
    return figures.line(name, periods, prices, colour, mode=mode, marker={"size": 10}, **options)


def rebuilt_marks(x: ArrayLike, prices: ArrayLike, rebuilt: ArrayLike, colour: str) -> list[Trace]:
    """Rings on the real prices whose book is rebuilt, if any is."""
    chosen = np.asarray(rebuilt, dtype=bool)
    if not chosen.any():
        return []
    at = (np.asarray(x)[chosen], np.asarray(prices)[chosen])
    hover = "Rebuilt book<extra></extra>"
    return [
        figures.points(
            "Rebuilt book", *at, colour, size=9, symbol="circle-open", hovertemplate=hover
        )
    ]


def side_names(*, rebuilt: bool, suffix: str = "") -> tuple[str, str]:
    """What a real book's supply and demand are called in a legend."""
    suffix += " (rebuilt)" if rebuilt else ""
    return f"Supply{suffix}", f"Demand{suffix}"


def paths_to_draw(paths: Floats) -> Floats:
    """A few of the paths, evenly spread, so that each can be seen."""
    return paths[np.unique(np.linspace(0, len(paths) - 1, PATHS_DRAWN).astype(int))]


def curve_lines(curves: Curves, names: Sequence[str], **style: Any) -> list[Trace]:
    """One auction's supply and demand, with quantity across and price up."""
    hover = "%{x:,.0f} at %{y:,.2f}<extra>%{fullData.name}</extra>"
    return [
        figures.line(name, quantity, curves.prices, colour, hovertemplate=hover, **style)
        for name, quantity, colour in zip(
            names, (curves.supply, curves.demand), (SUPPLY, DEMAND), strict=True
        )
    ]


def curve_fans(
    day_forecast: DayForecast, position: int, style: FanStyle, *, aligned: bool = False
) -> list[Trace]:
    """The 90% ranges around both of one period's forecast curves, or some of their paths.

    Args:
        aligned: slide each path's two curves sideways, together, until they cross at the forecast's
            quantity. Its price stays. Swings in volume are often far wider than the chart.
    """
    arrays, index = day_forecast.by_slot, day_forecast.index[position]
    if arrays.paths is None or arrays.supply is None or arrays.demand is None:
        return []
    paths = [side[:, index] for side in arrays.paths]
    if aligned:
        swing = path_quantities(day_forecast, position) - arrays.quantity[index]
        paths = [side - swing[:, None] for side in paths]
    if style == "paths":
        return [
            figures.many_lines("", paths_to_draw(side), arrays.grid, colour, 0.35)
            for side, colour in zip(paths, (SUPPLY, DEMAND), strict=True)
        ]
    if style == "whole":
        centres = arrays.supply[index], arrays.demand[index]
        ends = [simultaneous_band(*s, WHOLE_BAND_SHARE) for s in zip(centres, paths, strict=True)]
        return _unmixed(arrays.grid, *np.array(ends))
    return _unmixed(arrays.grid, *(fans.quantiles(side, RANGE_90) for side in paths))


def _unmixed(grid: Floats, supply: Floats, demand: Floats) -> list[Trace]:
    """Two ranges (2, grid). What they share gets a colour of its own: orange over blue is mud."""
    # Where the ranges part between two nodes, a straight edge would cut the corner.
    prices = np.interp(np.linspace(0, len(grid) - 1, 3 * len(grid) - 2), range(len(grid)), grid)
    supply, demand = (np.array([np.interp(prices, grid, e) for e in s]) for s in (supply, demand))
    traces = []
    for (low, high), other, colour in ((supply, demand, SUPPLY), (demand, supply, DEMAND)):
        left, right = other.clip(low, high)
        strips = [(low, left), (right, high)]
        traces.append(figures.bands("", prices, strips, colour, 0.24, upright=True))
    shared = demand.clip(*supply)
    both = figures.bands("Both ranges", prices, [tuple(shared)], FORECAST, 0.3, upright=True)
    return [*traces, both | {"legendrank": RANGES_RANK}]


def side_fan(day_forecast: DayForecast, position: int, style: FanStyle, side: str) -> list[Trace]:
    """The fan around one period's forecast of `supply` or of `demand`, swings in volume and all."""
    arrays, index = day_forecast.by_slot, day_forecast.index[position]
    if arrays.paths is None:
        return []
    paths, colour = arrays.paths[list(SIDE_COLOURS).index(side)][:, index], SIDE_COLOURS[side]
    if style == "paths":
        return [figures.many_lines("", paths_to_draw(paths), arrays.grid, colour, 0.35)]
    if style == "whole":
        low, high = simultaneous_band(getattr(arrays, side)[index], paths, WHOLE_BAND_SHARE)
        return [figures.band("90% range", arrays.grid, low, high, colour, 0.24, upright=True)]
    # Paler, or the curve would be lost in its own colour.
    return fan(arrays.grid, paths, colour, upright=True, strength=0.7)


def path_quantities(day_forecast: DayForecast, position: int) -> Floats:
    """(paths,) the quantity that clears in one period."""
    arrays, index = day_forecast.by_slot, day_forecast.index[position]
    if arrays.paths is None:
        return np.empty(0)
    books = Curves.from_grid(arrays.grid, *(side[:, index] for side in arrays.paths))
    return clear(books, day_forecast.market.on(day_forecast.day)).quantity


def crossing(
    name: str, quantity: float, price: float, colour: str, symbol: str = "circle"
) -> Trace:
    """A marker where curves cross."""
    hover = f"{figures.text(name)}: %{{y:,.2f}} for %{{x:,.0f}}<extra></extra>"
    return figures.points(
        name, [quantity], [price], colour, size=11, symbol=symbol, hovertemplate=hover
    )


def near_prices(prices: Any, curves: Curves) -> tuple[float, float]:
    """A price range that holds `prices` with room to see the curves' shape, inside the book."""
    low, high = float(np.nanmin(prices)), float(np.nanmax(prices))
    # The second term keeps a narrow range from zooming in on a single step.
    margin = max(0.5 * (high - low), 0.12 * max(abs(low), abs(high))) or 1
    return max(low - margin, float(curves.prices[0])), min(high + margin, float(curves.prices[-1]))


def curves_figure(
    traces: list[Trace], market: Market, shown: Sequence[Curves], prices: tuple[float, float] | None
) -> Figure:
    """Curve traces, zoomed to the part of the curves `shown` between `prices`; None shows all."""
    x, y = figures.axis(quantity_title(market)), figures.axis(price_title(market))
    if prices:
        ends = [side(prices) for curves in shown for side in (curves.supply_at, curves.demand_at)]
        x["range"], y["range"] = figures.padded(ends, 0.18), figures.padded(prices, 0.03)
    return figures.figure(traces, x, y)
