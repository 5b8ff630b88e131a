"""The What-if screen's charts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from curvedesk.components.widgets import figures, market_figures
from curvedesk.components.widgets.figures import ACTUAL, FORECAST, MUTED, Figure
from curvedesk.components.widgets.price_chances import chance_figure, chance_line
from curvedesk.data.arrays import Floats
from curvedesk.data.clearing import clear
from curvedesk.data.curves import Curves
from curvedesk.data.market import Market
from curvedesk.data.money import scaled_unit
from curvedesk.data.orders import Order, with_orders
from curvedesk.desk.bidding.heatmap import Heatmap
from curvedesk.models.contract.forecast import paths_of

METRICS = {"price": "Price", "change": "Change", "fill": "Fill", "profit": "Profit"}
STRATEGY_NAMES = {
    "suggested": "Suggested ladder",
    "market": "All at any price",
    "value": "All at its worth",
}


def heatmap(found: Heatmap, metric: str, bid: Order, market: Market, money: str) -> Figure:
    """One outcome over the bid's quantity and limit, with contours and the bid marked."""
    if metric == "profit" and not market.has_price_unit:
        return figures.blank("Profit needs the price unit. Set it on the Data screen.")
    scale, money = scaled_unit(np.abs(found.profit).max(), money)
    z, title, shown = {
        "price": (found.price, f"New price ({market.price_unit})", ",.2f"),
        "change": (found.price - found.base, f"Price change ({market.price_unit})", "+,.2f"),
        "fill": (100 * found.fill, "Chance of a full fill (%)", ".0f"),
        "profit": (found.profit / scale, f"Expected profit ({money})", ",.3~r"),
    }[metric]
    hover = (
        f"{bid.side.capitalize()} %{{x:,}} at %{{y:,}}<br>{figures.text(title)}: "
        f"%{{z:{shown}}}<extra></extra>"
    )
    cells = figures.heatmap(
        found.quantities,
        found.limits,
        z.T,
        title,
        signed=metric in ("change", "profit"),
        hovertemplate=hover,
    )
    if metric == "profit" and z.max() > 0:  # Deep losses would wash out the gains worth finding.
        reach = min(np.abs(z).max(), 3 * z.max())
        cells |= {"zmin": -reach, "zmax": reach, "reversescale": True}
    elif metric == "profit":
        cells["reversescale"] = True
    ink = "rgba(255,255,255,0.75)" if metric in ("price", "fill") else "rgba(40,44,52,0.6)"
    contours = {key: cells[key] for key in "xyz"} | {
        "type": "contour",
        "ncontours": 9,
        "contours": {
            "coloring": "none",
            "showlabels": True,
            "labelfont": {"size": 10, "color": ink},
        },
        "line": {"color": ink, "width": 0.8},
        "hoverinfo": "skip",
        "showlegend": False,
    }
    marker = {"size": 13, "color": "#fff", "line": {"color": "#1b1e25", "width": 2.5}}
    limit = np.clip(bid.price, found.limits[0], found.limits[-1])
    mark = figures.points(
        "", [abs(bid.quantity)], [limit], MUTED, marker=marker, hoverinfo="skip", cliponaxis=False
    )
    x, y = (
        figures.axis(
            words,
            showgrid=False,
            zeroline=False,
            range=[v[0] - (v[1] - v[0]) / 2, v[-1] + (v[-1] - v[-2]) / 2],
        )
        for words, v in (
            (f"Quantity to {bid.side} ({market.quantity_unit})", found.quantities),
            (f"Limit price ({market.price_unit})", found.limits),
        )
    )
    if metric in (
        "price",
        "change",
    ):  # A limit short of the price changes nothing: show little of that.
        near, far = (0, 1) if bid.side == "buy" else (1, 0)
        shown_to = [
            found.base - (y["range"][far] - found.base) / 4,
            limit - (y["range"][far] - limit) / 10,
        ]
        y["range"][near] = float(np.clip((min, max)[near](shown_to), *y["range"]))
    traces = [cells, contours, mark] if np.ptp(z) > 1e-9 else [cells, mark]
    return figures.figure(traces, x, y, margin={"l": 8, "r": 8, "t": 8, "b": 8})


def impact(found: Heatmap, bid: Order, market: Market) -> Figure:
    """The price change against quantity, for a bid that takes any price."""
    quantities = np.append(0, found.quantities)
    moves = np.pad(found.impact, ((0, 0), (1, 0)))
    traces = market_figures.fan(quantities, moves[1:], FORECAST, named=False)
    traces.append(
        figures.line(
            "",
            quantities,
            moves[0],
            FORECAST,
            width=2.5,
            hovertemplate="%{y:+,.2f} for %{x:,}<extra></extra>",
        )
    )
    # A path that runs out of bids leaps to the end of the book, and must not flatten the rest.
    reach = np.abs(np.quantile(moves[:, -1], [0.05, 0.5, 0.95]))
    top = min(reach.max(), 4 * max(reach[1], abs(moves[0, -1]))) or 1
    y = figures.axis(
        f"Price change ({market.price_unit})",
        range=sorted([0, 1.05 * top * (1 if bid.side == "buy" else -1)]),
    )
    x = figures.axis(f"Quantity to {bid.side} ({market.quantity_unit})", nticks=4)
    return figures.figure(
        traces,
        x,
        y,
        shapes=[figures.rule(x=abs(bid.quantity))],
        margin={"l": 8, "r": 8, "t": 8, "b": 8},
    )


def before_and_after(before: Curves, orders: Sequence[Order], market: Market) -> Figure:
    """One book without and with the orders, as it feels them."""
    after = with_orders(before, orders)
    old, new = clear(before, market), clear(after, market)
    sides = {order.side for order in orders}
    changed = market_figures.curve_lines(
        before, ("Supply before", "Demand before"), width=1.5, dash="dot"
    )
    traces = [
        *market_figures.curve_lines(after, ("Supply", "Demand"), width=2.5),
        *(trace for trace, side in zip(changed, ("sell", "buy"), strict=True) if side in sides),
        market_figures.crossing(
            "Before", float(old.quantity), float(old.price), MUTED, "circle-open"
        ),
        market_figures.crossing("After", float(new.quantity), float(new.price), FORECAST),
    ]
    return market_figures.curves_figure(
        traces, market, [before, after], market_figures.near_prices([old.price, new.price], after)
    )


def distribution(base: Floats, price: Floats, bid: Order, market: Market) -> Figure:
    """The chance of a price below each level, before and after. Both are laid out as in `Basis`."""
    if len(base) == 1:
        return figures.blank("One book gives one price.")
    before, after = paths_of(base), paths_of(price)
    lines = [
        chance_line("Before", before, MUTED, width=1.5),
        chance_line("After", after, FORECAST, width=2.5),
    ]
    return chance_figure(lines, np.append(before, after), market, bid.price)


def replayed(daily: pd.DataFrame, unit: str) -> Figure:
    """The suggestion's running gain over each plain way to bid."""
    gains = daily[["market", "value"]].rsub(daily["suggested"], axis=0).cumsum()
    scale, unit = scaled_unit(gains.abs().to_numpy().max(), unit)
    traces = [
        figures.line(
            f"Over {STRATEGY_NAMES[name].lower()}", daily.index, gains[name] / scale, colour
        )
        for name, colour in (("market", FORECAST), ("value", ACTUAL))
    ]
    y = figures.axis(f"Running gain ({unit})", hoverformat=",.3~r", zerolinecolor=MUTED)
    return figures.figure(traces, "Delivery day", y, hovermode="x")
