"""The Compare screen's charts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from curvedesk.components.widgets import figures
from curvedesk.components.widgets.figures import MUTED, Figure, Trace
from curvedesk.desk.evaluation.chance import SIGNIFICANCE, p_value_text
from curvedesk.desk.evaluation.comparison import Comparison

MODEL_COLOURS = [colour for colour in figures.SERIES if colour != MUTED]
# Beyond this many days, markers would hide the lines.
MAX_MARKED_DAYS = 100
PERIOD_TICKS = 8
# Over fewer days, the axis would put ticks at hours.
FEWEST_DAYS_FOR_TICKS = 10
# Part of the way along the colour scale, so that a cell's dark text stays readable.
SIGNIFICANT_SHADE = 0.55
PERIOD_SCORES = {"mae": "MAE", "rmse": "RMSE", "quantity": "Quantity"}
HORIZON_SCORES = {"price": "Price", "supply": "Supply", "demand": "Demand"}


def _lines(table: pd.DataFrame, mode: str, width: float = 2) -> list[Trace]:
    """A line for each column. A model keeps its colour from chart to chart, and naive is grey."""
    models = [name for name in table if name != "naive"]
    styles = {name: figures.nth_style(n, MODEL_COLOURS) for n, name in enumerate(models)}
    traces = []
    for name in table.dropna(axis="columns", how="all"):
        colour, dash = styles.get(name, (MUTED, "solid"))
        style: dict[str, Any] = {"width": width, "dash": dash, "mode": mode, "marker": {"size": 5}}
        style["meta"] = name  # Its `name` is escaped.
        traces.append(figures.line(name, table.index, table[name], colour, **style))
    return traces


def _error_axis(title: str) -> dict[str, object]:
    return figures.axis(title, rangemode="tozero", hoverformat=",.3f")


def over_time(comparison: Comparison) -> Figure:
    """Each day's error."""
    mode = "lines+markers" if len(comparison.daily) <= MAX_MARKED_DAYS else "lines"
    days = comparison.daily.index
    is_short = (days[-1] - days[0]).days < FEWEST_DAYS_FOR_TICKS
    return figures.figure(
        _lines(comparison.daily, mode, width=1.4),
        figures.axis("Delivery day", dtick="D1", tickformat="%b %d")
        if is_short
        else "Delivery day",
        _error_axis(f"MAE ({comparison.market.price_unit})"),
        hovermode="x",
    )


def by_period(comparison: Comparison, score: str) -> Figure:
    """Each period's error, as one of `PERIOD_SCORES`."""
    market = comparison.market
    table, title = {
        "mae": (comparison.by_period, f"MAE ({market.price_unit})"),
        "rmse": (comparison.rmse_by_period, f"RMSE ({market.price_unit})"),
        "quantity": (comparison.quantity_by_period, f"Quantity MAE ({market.quantity_unit})"),
    }[score]
    if table.isna().all(axis=None):
        return figures.blank("None of these forecasts the quantity.")
    x = figures.axis("Period", dtick=max(table.index.max() // PERIOD_TICKS, 1), tick0=0)
    return figures.figure(_lines(table, "lines+markers"), x, _error_axis(title), hovermode="x")


def by_horizon(runs: Sequence[Comparison], score: str) -> Figure:
    """The error at each horizon that was run, as one of `HORIZON_SCORES`."""
    market = runs[0].market
    column, title = f"{score}_l2", f"{score.capitalize()} curve, L2 error ({market.quantity_unit})"
    if score == "price":
        column, title = "mae", f"MAE ({market.price_unit})"
    errors = pd.DataFrame({run.horizon: run.leaderboard.set_index("model")[column] for run in runs})
    table = errors.T[list(runs[0].daily)]
    if table.isna().all(axis=None):
        return figures.blank("None of these forecasts curves.")
    x = figures.axis("Days ahead", tickvals=[run.horizon for run in runs])
    return figures.figure(_lines(table, "lines+markers"), x, _error_axis(title), hovermode="x")


def calibration(comparison: Comparison) -> Figure:
    """How often the price fell below each quantile, against how often it should."""
    table = 100 * comparison.calibration.set_axis(100 * comparison.calibration.index)
    if table.isna().all(axis=None):
        return figures.blank("None of these has a range.")
    lines = [line | {"connectgaps": True} for line in _lines(table, "lines+markers")]
    ideal = figures.line("", [0, 100], [0, 100], MUTED, width=1, dash="dot", hoverinfo="skip")
    y = figures.axis("Prices below it (%)", hoverformat=".1f")
    return figures.figure([ideal, *lines], "Quantile (%)", y, hovermode="x")


def significance(comparison: Comparison) -> Figure:
    """Each pair's p-value, coloured where the row's model is clearly better or worse."""
    p_values, names = comparison.p_values.to_numpy(), [*map(figures.text, comparison.p_values)]
    if len(names) < 2:
        return figures.blank("Choose two models or more.")
    if np.isnan(p_values).all():
        return figures.blank("There are too few days to tell.")
    # The models are in order of merit, so above the diagonal the row is the better one.
    row, column = np.indices(p_values.shape)
    shade = np.where(p_values < SIGNIFICANCE, SIGNIFICANT_SHADE * np.sign(row - column), 0)
    shade[np.isnan(p_values)] = np.nan
    words = [[figures.text(p_value_text(p_value)) for p_value in line] for line in p_values]
    cells = figures.heatmap(
        names, names, shade, "", signed=True, zmin=-1, zmax=1, showscale=False, xgap=2, ygap=2
    )
    cells |= {"text": words, "texttemplate": "%{text}", "textfont": {"color": "#1b1e25"}}
    cells["hovertemplate"] = "%{y} against %{x}: p %{text}<extra></extra>"
    models = figures.axis("", type="category", showgrid=False)
    return figures.figure([cells], models, models | {"autorange": "reversed"})
