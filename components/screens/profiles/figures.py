"""The Profiles screen's charts and tables, as functions of data."""

from itertools import pairwise

import numpy as np
import pandas as pd

from curvedesk.components.widgets import figures
from curvedesk.components.widgets.figures import ACTUAL, FORECAST, Figure, Trace
from curvedesk.components.widgets.market_figures import RANGES, RANGES_RANK
from curvedesk.desk.profiles.scores import ranks
from curvedesk.desk.profiles.views import Comparison, Outlook
from curvedesk.models.uncertainty.fans import QUANTILE_COLUMNS

SCORES = {
    "mae": "MAE",
    "relative_mae": "MAE against naive",
    "mape": "MAPE (%)",
    "r2": "Out-of-sample R\N{SUPERSCRIPT TWO} (%)",
}


def forecast(outlook: Outlook, title: str) -> Figure:
    """The last week as it was, and the forecast with its ranges."""
    table = outlook.table.drop_duplicates(["date", "time"])
    times = (table["date"] + pd.to_timedelta(table["time"] + ":00")).to_numpy()
    fanned = table["q50"].notna().to_numpy()
    mode = "lines+markers" if table["period"].max() == 1 else "lines"
    traces = _ranges(times[fanned], table[fanned]) if fanned.any() else []
    traces += [
        figures.line("Forecast", times, table["value"], FORECAST, mode=mode),
        figures.line("Actual", outlook.actual.index, outlook.actual, ACTUAL, width=1.5, mode=mode),
    ]
    start = np.datetime_as_string(times[0], unit="m")
    return figures.figure(
        traces,
        figures.axis("Local time", hoverformat="%a %d %b, %H:%M"),
        figures.axis(title, hoverformat=",.5~r"),
        shapes=[figures.rule(x=str(start))],
        hovermode="x",
    )


def _ranges(times: np.ndarray, table: pd.DataFrame) -> list[Trace]:
    """Shaded as a price's ranges are: each is drawn only where the next narrower one is not."""
    ends = [[table[f"q{round(100 * level):02d}"] for level in levels] for _, levels, _ in RANGES]
    strips = [[[low, inner[0]], [inner[1], high]] for (low, high), inner in pairwise(ends)]
    return [
        figures.bands(name, times, own, FORECAST, alpha, legendrank=RANGES_RANK - n)
        for n, ((name, _, alpha), own) in enumerate(zip(RANGES, [*strips, ends[-1:]], strict=True))
    ]


def _with_unit(heading: str, unit: str) -> str:
    return f"{heading} ({unit})" if unit else heading


def forecast_table(outlook: Outlook, unit: str) -> pd.DataFrame:
    """The forecast under headings for reading."""
    names = {"date": "Date", "period": "Period", "time": "Time", "horizon": "Days ahead"}
    names |= {"value": _with_unit("Forecast", unit)}
    names |= {q: _with_unit(f"{int(q[1:])}%", unit) for q in QUANTILE_COLUMNS}
    return outlook.table.rename(columns=names)


def leaderboard(comparison: Comparison, unit: str = "") -> tuple[pd.DataFrame, pd.DataFrame]:
    """One row a model, and the marks of each score's best and second best."""
    board = comparison.leaderboard
    board = board.assign(r2=100 * board["r2"], coverage90=100 * board["coverage90"])
    marks = ranks(board[list(SCORES)].assign(r2=-board["r2"]).T).T
    names = {"model": "Model", **SCORES, "coverage90": "In the 90% range (%)"}
    names["mae"] = _with_unit(names["mae"], unit)
    shown = board[list(names)]
    return shown.rename(columns=names), marks.reindex(columns=shown.columns, fill_value="")


def by_hour(comparison: Comparison) -> tuple[pd.DataFrame, pd.DataFrame]:
    """MAPE by hour with the whole day's MAPE and R2 below, and the marks of each row."""
    hours, board = comparison.by_hour.set_index("hour"), comparison.leaderboard.set_index("model")
    scores = hours.rename(index="{:02d}:00".format)
    scores.loc["Whole day"], scores.loc[SCORES["r2"]] = board["mape"], 100 * board["r2"]
    marks = ranks(scores.mul([*[1] * (len(scores) - 1), -1], axis=0))
    marks.insert(0, "Hour", "")
    return scores.rename_axis("Hour").reset_index(), marks
