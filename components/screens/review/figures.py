"""The Review screen's charts."""

import calendar

import numpy as np
from plotly.colors import sample_colorscale

from curvedesk.components.widgets import figures, market_figures
from curvedesk.components.widgets.figures import (
    ACTUAL,
    DEMAND,
    FORECAST,
    MUTED,
    SUPPLY,
    Figure,
    Trace,
)
from curvedesk.data.arrays import Floats
from curvedesk.data.calendar import DAY_MINUTES, clock_label
from curvedesk.data.curves import Curves
from curvedesk.data.market import Market
from curvedesk.desk.forecast.forecasting import DayForecast
from curvedesk.desk.publishing.kept import Kept
from curvedesk.desk.review.day import Review
from curvedesk.desk.review.past import PastBooks
from curvedesk.models.contract.titles import price_title, quantity_title

TOO_WIDE = "The ranges would fill this chart, so they are left out"
MOST_SHADED = 0.6
SIDES = (("Supply", SUPPLY), ("Demand", DEMAND))


def _period_axis(review: Review) -> dict[str, object]:
    return market_figures.period_axis(
        review.table.index.to_numpy(), review.table["minute"].to_numpy()
    )


def prices(review: Review) -> Figure:
    """The real prices over the forecast's fan."""
    traces = market_figures.price_traces(review.forecast) if review.forecast else []
    traces.append(
        market_figures.price_line(
            "Cleared", review.table.index, review.table["price"], ACTUAL, width=2.5
        )
    )
    table = review.table
    traces += market_figures.rebuilt_marks(table.index, table["price"], table["rebuilt"], ACTUAL)
    return figures.figure(
        traces,
        _period_axis(review),
        price_title(review.market),
        shapes=[figures.rule(x=review.period)],
        hovermode="x",
    )


def has_forecast_curves(review: Review) -> bool:
    """Whether the period shown in detail was forecast as curves."""
    forecast = review.forecast
    if forecast is None or forecast.by_slot.supply is None:
        return False
    return review.period in forecast.periods


def curves(review: Review, book: Curves) -> Figure:
    """The real book over the forecast curves and their ranges."""
    row, forecast = review.table.loc[review.period], review.forecast
    traces, shown, near = [], [book], [row["price"]]
    ranges: list[Trace] = []
    swing = 0.0
    if forecast and has_forecast_curves(review):
        position = forecast.position(review.period)
        shown.append(forecast.by_slot.curves()[forecast.index[position]])
        near += [row["forecast"], row["q05"], row["q95"]]
        ranges = market_figures.curve_fans(forecast, position, "bands")
        ranges += _published_bands(review.source.kept, position)
        swing = _volume_swing(forecast, position)
        traces += market_figures.curve_lines(
            shown[-1], ("Supply forecast", "Demand forecast"), width=1.5, dash="dash"
        )
        quantity = forecast.by_slot.quantity[forecast.index[position]]
        traces.append(
            market_figures.crossing("Forecast", quantity, row["forecast"], FORECAST, "diamond")
            | {"showlegend": False}
        )
    names = market_figures.side_names(rebuilt=row["rebuilt"])
    traces += market_figures.curve_lines(book, names, width=2.25)
    traces.append(
        market_figures.crossing("Cleared", row["quantity"], row["price"], ACTUAL)
        | {"showlegend": False}
    )
    zoom = None if np.isnan(near).all() else market_figures.near_prices(near, book)
    chart = market_figures.curves_figure(traces, review.market, shown, zoom)
    left, right = chart["layout"]["xaxis"].get("range", (-np.inf, np.inf))
    if swing <= MOST_SHADED * (right - left):
        return chart | {"data": [*ranges, *traces]}
    # Both ranges would fill the chart, as they do for a zone that often splits off.
    corner = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 1, "yanchor": "top"}
    corner |= {"bgcolor": "#fff", "borderpad": 3}  # The style sheet gives it the card's colour.
    chart["layout"]["annotations"] = [{"text": TOO_WIDE, "showarrow": False, **corner}]
    return chart


def _volume_swing(forecast: DayForecast, position: int) -> float:
    """The width of the 90% range of the quantity that clears; 0 if it is not known."""
    quantities = market_figures.path_quantities(forecast, position)
    return float(np.ptp(np.quantile(quantities, market_figures.RANGE_90))) if len(quantities) else 0


def _published_bands(kept: Kept | None, position: int) -> list[Trace]:
    """Of its curves' fans, a published forecast keeps only the 90% ranges."""
    if kept is None or not len(kept.paths):
        return []
    traces = []
    for name, colour in SIDES:
        low, high = (kept.curves[f"{name.lower()}_{end}"][position] for end in ("q05", "q95"))
        traces.append(figures.band("", kept.grid, low, high, colour, 0.12, upright=True))
    return traces


def change_by_side(review: Review) -> Figure:
    """Each period's price change from the day before, split between the sides if known."""
    table = review.table
    y = figures.axis(
        f"Price change ({review.market.price_unit})", hoverformat="+,.2f", zerolinecolor=MUTED
    )
    if review.book is None:
        change = figures.bars("Change", table.index, table["change"], ACTUAL)
        return figures.figure([change], _period_axis(review), y, showlegend=False, hovermode="x")
    traces = [
        figures.bars(f"From {name.lower()}", table.index, table[f"from_{name.lower()}"], colour)
        for name, colour in SIDES
    ]
    if table["regrouped"].any():
        traces.append(
            figures.bars(
                "In another group",
                table.index,
                table["from_regrouping"],
                figures.faded(MUTED, 0.55),
            )
        )
    traces.append(figures.points("Together", table.index, table["change"], MUTED, size=6))
    rebuilt = table["rebuilt"] | table["earlier_rebuilt"]
    traces += market_figures.rebuilt_marks(table.index, table["change"], rebuilt, ACTUAL)
    return figures.figure(traces, _period_axis(review), y, barmode="relative", hovermode="x")


def change_by_price(review: Review, earlier: Curves, book: Curves, grid: Floats) -> Figure:
    """How much more, or less, each side bid at each price than the day before."""
    moves = (
        book.supply_at(grid) - earlier.supply_at(grid),
        book.demand_at(grid) - earlier.demand_at(grid),
    )
    hover = "%{x:+,.0f} at %{y:,.2f}<extra>%{fullData.name}</extra>"
    traces = [
        figures.line(name, move, grid, colour, hovertemplate=hover)
        for (name, colour), move in zip(SIDES, moves, strict=True)
    ]
    price, change = review.table[["price", "change"]].loc[review.period]
    levels = ((price, ACTUAL), (price - change, MUTED))
    lines = [figures.rule(y=level, colour=colour) for level, colour in levels if np.isfinite(level)]
    x = figures.axis(
        f"Change in cumulative quantity ({review.market.quantity_unit})",
        zerolinecolor=MUTED,
        rangemode="tozero",
    )
    return figures.figure(traces, x, price_title(review.market), shapes=lines)


def curve_history(books: PastBooks, market: Market, side: int) -> Figure:
    """One side's curves over the year, coloured by date. `side` is 0 for supply, 1 for demand."""
    age = (books.curve_days - books.curve_days[0]).astype(float)
    age /= max(age[-1], 1)
    colours = sample_colorscale(figures.SEQUENTIAL, age.tolist())
    traces = [
        figures.line(
            "",
            curve.round(1),
            books.curve_prices,
            colour,
            width=1.1,
            dash="dot" if rebuilt else "solid",
            hovertemplate=f"{day}{', rebuilt' if rebuilt else ''}<extra></extra>",
        )
        for curve, colour, day, rebuilt in zip(
            books.curves[side],
            colours,
            books.curve_days,
            books.curve_rebuilt,
            strict=True,
        )
    ]
    ticks = np.unique(np.linspace(0, len(age) - 1, 4).astype(int))
    bar = figures.colour_bar(
        "", tickvals=age[ticks].tolist(), ticktext=figures.values(books.curve_days[ticks])
    )
    marker = {"color": [0], "cmin": 0, "cmax": 1, "colorscale": figures.SEQUENTIAL, "colorbar": bar}
    traces.append(
        {
            "type": "scatter",
            "x": [None],
            "y": [None],
            "mode": "markers",
            "marker": marker,
            "showlegend": False,
        }
    )
    return figures.figure(traces, quantity_title(market), price_title(market))


def price_map(review: Review) -> Figure:
    """Every price of the year, by day and time of day."""
    past, title = review.past, price_title(review.market)
    if review.resolution == 1:
        return figures.figure(
            [
                figures.line(
                    "",
                    past.days,
                    past.prices[:, 0],
                    ACTUAL,
                    mode="lines+markers",
                    width=1,
                    marker={"size": 3},
                ),
                *market_figures.rebuilt_marks(
                    past.days, past.prices[:, 0], past.rebuilt[:, 0], ACTUAL
                ),
            ],
            "Delivery day",
            title,
        )
    clock = [
        clock_label(minute) for minute in range(0, DAY_MINUTES, DAY_MINUTES // review.resolution)
    ]
    finite = past.prices[np.isfinite(past.prices)]
    limits = (
        dict(zip(("zmin", "zmax"), np.quantile(finite, [0.005, 0.995]).tolist(), strict=True))
        if finite.size
        else {}
    )
    cells = figures.heatmap(past.days, clock, past.prices.T.round(3), title, **limits)
    if past.rebuilt.any():
        cells["text"] = np.where(past.rebuilt.T, "<br>Rebuilt book", "").tolist()
        cells["hovertemplate"] = cells["hovertemplate"].replace("<extra>", "%{text}<extra>")
    y = figures.axis(
        "Local time", type="category", tickvals=clock[:: review.resolution // 8], showgrid=False
    )
    return figures.figure([cells], figures.axis("Delivery day", showgrid=False), y)


def bid_counts(books: PastBooks, by: str) -> Figure:
    """The mean number of bid prices in an auction, by "hour", "weekday" or "month"."""
    counts = books.counts[by]
    names = {"weekday": list(calendar.day_abbr), "month": list(calendar.month_abbr)}.get(by)
    x = [names[n] for n in counts.index] if names else counts.index
    traces = [
        figures.bars(name, x, counts[column], colour)
        for (name, colour), column in zip(SIDES, counts, strict=True)
    ]
    return figures.figure(
        traces, by.capitalize(), figures.axis("Steps per auction", hoverformat=".1f"), hovermode="x"
    )
