"""One day's forecast beside what happened, whether a model made it now or it was stored.

Stored forecasts compete on a leaderboard under a name of their own, which no model has.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from curvedesk.data.arrays import Floats
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk.forecast.forecasting import DayForecast
from curvedesk.desk.publishing.kept import Kept
from curvedesk.models.numerics import scores
from curvedesk.models.uncertainty.fans import QUANTILE_COLUMNS, quantiles

FORECAST_COLUMNS = ["period", "price", "quantity", *QUANTILE_COLUMNS]
COLUMNS = ["date", *FORECAST_COLUMNS, "actual_price", "actual_quantity"]


@dataclass(frozen=True)
class Scored:
    """A forecast of one day, for the periods that had an auction.

    Attributes:
        rows: (periods, columns) period, then the rest of `COLUMNS`, then the CRPS.
        curves: (2, periods, grid) the centre's supply and demand; None for a price model.
    """

    rows: Floats
    grid: Floats
    curves: Floats | None


def score_forecast(snapshot: Snapshot, forecast: DayForecast) -> Scored:
    """Score what a model has just made."""
    arrays, index = forecast.by_slot, forecast.index
    curves = None
    if arrays.supply is not None and arrays.demand is not None:
        curves = np.stack([arrays.supply[index], arrays.demand[index]], dtype=np.float32)
    values = np.round(
        [arrays.price, arrays.quantity, *quantiles(arrays.price_paths)], scores.DECIMALS
    )
    table = np.column_stack([forecast.periods, values.T[index] + 0.0])
    return _scored(snapshot, forecast.day, table, arrays.price_paths[:, index], arrays.grid, curves)


def score_kept(snapshot: Snapshot, day: date, kept: Kept, periods: Sequence[int] | None) -> Scored:
    """Score a stored forecast on `periods`, or with None on all of them."""
    curves = np.stack([kept.curves["supply"], kept.curves["demand"]]) if kept.curves else None
    table = kept.prices[FORECAST_COLUMNS].to_numpy(dtype=float)
    asked = np.isin(table[:, 0], table[:, 0] if periods is None else periods)
    curves = None if curves is None else curves[:, asked]
    return _scored(snapshot, day, table[asked], kept.paths[:, asked], kept.grid, curves)


def rows_of(days: Mapping[date, Scored]) -> pd.DataFrame:
    """Some days as one table, with `COLUMNS` and crps."""
    rows = [np.empty((0, len(COLUMNS))), *(scored.rows for scored in days.values())]
    table = pd.DataFrame(np.concatenate(rows), columns=[*COLUMNS[1:], "crps"])
    dates = np.array(list(days), dtype="datetime64[D]")
    table.insert(0, "date", dates.repeat([len(scored.rows) for scored in days.values()]))
    return table.astype({"period": int})


def _scored(
    snapshot: Snapshot, day: date, table: Floats, paths: Floats, grid: Floats, curves: Floats | None
) -> Scored:
    """`table` is (periods, `FORECAST_COLUMNS`). A book that does not cross has no price."""
    periods, price, quantity = snapshot.results(day, day, ["period", "price", "quantity"])
    held = (table[:, :1] == periods).any(axis=1)
    actual = np.column_stack([np.where(quantity == 0, np.nan, price), quantity])
    actual = actual[np.searchsorted(periods, table[held, 0])]
    rows = np.column_stack([table[held], actual, scores.crps(paths[:, held], actual[:, 0])])
    return Scored(rows, grid, None if curves is None else curves[:, held])
