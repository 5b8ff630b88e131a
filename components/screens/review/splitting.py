"""The chart of how a market split: a row for each zone, and a letter for each price group."""

from string import ascii_uppercase

import numpy as np
import pandas as pd

from curvedesk.components.widgets import figures, market_figures
from curvedesk.components.widgets.controls import number, period_label
from curvedesk.components.widgets.figures import Figure
from curvedesk.data.zones.names import members
from curvedesk.desk.review.day import Review

# Cheaper, the largest group, and dearer. Each is light enough for dark letters, in both themes.
COLOURS = [[0, "#3f8fdc"], [0.49, "#a9cdf0"], [0.5, "#c3c7ce"], [0.51, "#f5bfa8"], [1, "#e8674f"]]
INK = "#1b1e25"


def price_groups(groups: pd.DataFrame, review: Review) -> Figure:
    """Each zone's group in each period, coloured by its rank above or below the largest."""
    cells = pd.concat(_ranked(auction) for _, auction in groups.groupby("period"))
    cells["letter"] = [
        _letter(rank) + ("*" if rebuilt else "")
        for rank, rebuilt in zip(cells["rank"], cells["rebuilt"], strict=True)
    ]
    cells["hover"] = [_hover(cell, review) for _, cell in cells.iterrows()]
    minutes, zones = groups.groupby("period")["minute"].first(), groups["zone"].unique().tolist()
    # A period that is missing must leave a gap, or its neighbours would be drawn over it.
    periods = range(minutes.index[0], minutes.index[-1] + 1)

    def grid(column: str) -> pd.DataFrame:
        by_zone = cells.pivot(index="zone", columns="period", values=column)
        return by_zone.reindex(index=zones, columns=periods)

    reach = max(int(cells["above"].abs().max()), 2)
    trace = {
        "type": "heatmap",
        "x": list(periods),
        "y": list(range(len(zones))),
        "z": figures.values(grid("above").to_numpy(dtype=float)),
        "zmin": -reach,
        "zmax": reach,
        "colorscale": COLOURS,
        "showscale": False,
        "xgap": 1,
        "ygap": 1,
        "text": grid("letter").fillna("").to_numpy().tolist(),
        "texttemplate": "%{text}",
        "textfont": {"color": INK, "size": 11 if review.resolution <= 48 else 8},
        "customdata": grid("hover").fillna("").to_numpy().tolist(),
        "hovertemplate": "%{customdata}<extra></extra>",
        "hoverongaps": False,
    }
    x = market_figures.period_axis(minutes.index.to_numpy(), minutes.to_numpy())
    return figures.figure(
        [trace],
        x | {"showgrid": False},
        market_figures.zone_axis(zones),
        shapes=[market_figures.period_frame(review.period)],
    )


def _ranked(auction: pd.DataFrame) -> pd.DataFrame:
    """With each group's `rank` from 0 for the dearest, and how far it is `above` the largest."""
    groups = auction.groupby("group", sort=False)["price"].agg(["first", "size"])
    groups = groups.sort_values("first", ascending=False, kind="stable")
    rank = auction["group"].map(pd.Series(np.arange(len(groups)), groups.index))
    return auction.assign(rank=rank, above=groups["size"].argmax() - rank)


def _letter(rank: int) -> str:
    return ascii_uppercase[rank] if rank < len(ascii_uppercase) else str(rank + 1)


def _hover(cell: pd.Series, review: Review) -> str:
    others = [zone for zone in members(cell["group"]) if zone != cell["zone"]]
    lines = [
        f"{cell['zone']}, {period_label(cell['minute'], review.resolution)}",
        review.market.with_price_unit(number(cell["price"], 2)),
        f"With {', '.join(others)}" if others else "Alone",
    ]
    if cell["rebuilt"]:
        lines.append("Rebuilt book")
    return "<br>".join(map(figures.text, lines))
