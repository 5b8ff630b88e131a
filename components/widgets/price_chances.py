"""The chance that one auction's price is below each level."""

from typing import Any

import numpy as np

from curvedesk.components.widgets import figures
from curvedesk.components.widgets.figures import Figure, Trace
from curvedesk.data.arrays import Floats
from curvedesk.data.market import Market
from curvedesk.models.contract.titles import price_title

# The chart opens on these quantiles, so that one spike does not squeeze the rest.
SHOWN_LEVELS = (0.02, 0.98)


def chance_line(name: str, prices: Floats, colour: str, **style: Any) -> Trace:
    """For each level, the share of `prices` (paths,) at or below it, in percent."""
    levels, counts = np.unique(prices, return_counts=True)
    hover = "%{y:.0f}% at or below %{x:,.2f}<extra>%{fullData.name}</extra>"
    x, y = np.append(levels[0], levels), np.append(0, 100 * counts.cumsum() / len(prices))
    return figures.line(name, x, y, colour, shape="hv", hovertemplate=hover, **style)


def chance_figure(lines: list[Trace], prices: Floats, market: Market, marked: float) -> Figure:
    """Some `chance_line`s, zoomed to their `prices`, with a dotted line at the price `marked`."""
    x = figures.axis(price_title(market), range=figures.padded(np.quantile(prices, SHOWN_LEVELS)))
    y = figures.axis("Chance (%)", range=[0, 102], dtick=25)
    return figures.figure(lines, x, y, shapes=[figures.rule(x=marked)], hovermode="x")
