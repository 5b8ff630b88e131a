"""The Diagnostics screen's charts."""

from typing import Any

from curvedesk.components.screens import correlograms
from curvedesk.components.widgets import figures
from curvedesk.components.widgets.figures import MUTED, Figure
from curvedesk.data.arrays import Floats
from curvedesk.data.market import Market
from curvedesk.desk.evaluation.diagnostics import Tuning

# Colours stop at this multiple of the least error, or the valley would be one flat colour.
COLOURED_ERRORS = 1.3


def surface(prices: Floats, z: Floats, titles: tuple[str, str], *, solid: bool) -> Figure:
    """Correlations (later price, earlier price) as a heatmap, or as a surface in 3-D."""
    cells, colours = correlograms.cells(prices, z), correlograms.colour_scale(z)
    if not solid:
        x, y = (figures.axis(title, showgrid=False) for title in titles)
        return figures.figure([cells], x, y, coloraxis=colours)
    sheet = {key: cells[key] for key in ("x", "y", "z", "coloraxis", "hovertemplate")}
    axes = {
        f"{name}axis": {
            "title": {"text": figures.text(title), "font": {"size": 11}},
            "gridcolor": MUTED,
            "showbackground": False,
        }
        for name, title in zip("xyz", (*titles, "Correlation"), strict=True)
    }
    viewpoint = {
        "aspectratio": {"x": 1, "y": 1, "z": 0.55},
        "camera": {"eye": {"x": -1.25, "y": -1.45, "z": 0.8}, "center": {"z": -0.18}},
    }
    hidden = {"visible": False}
    return figures.figure(
        [{"type": "surface", **sheet}],
        hidden,
        hidden,
        coloraxis=colours,
        scene=axes | viewpoint,
        margin={"l": 0, "r": 0, "t": 0, "b": 0},
        uirevision="kept",
    )


def _label(penalty: float) -> str:
    return f"{penalty:,.0f}" if penalty >= 10 else f"{penalty:.3g}"


def penalties(tuning: Tuning, market: Market) -> Figure:
    """Error over the two penalties. A star marks the best pair."""
    x = [_label(penalty) for penalty in tuning.penalties]
    y = [_label(penalty) for penalty in tuning.covariate_penalties]
    least = float(tuning.errors.min())
    limits: dict[str, Any] = {
        "zmin": least,
        "zmax": min(COLOURED_ERRORS * least, float(tuning.errors.max())),
        "reversescale": True,
    }
    cells = figures.heatmap(x, y, tuning.errors, f"Error ({market.quantity_unit})", **limits)
    best_x, best_y = map(_label, tuning.best.values())
    star = figures.points(
        "Best pair", [best_x], [best_y], "#c8322d", size=15, symbol="star", hoverinfo="skip"
    )
    axes = (
        figures.axis(title, type="category", showgrid=False)
        for title in ("Penalty on past curves", "Penalty on calendar, weather and load")
    )
    return figures.figure([cells, star], *axes, showlegend=True)
