"""The spread between two JEPX zones, out of sample: the chance that they part, and its range."""

import sys
from datetime import date, timedelta

import numpy as np
import pandas as pd

from benchmarks import harness
from curvedesk.data.calendar import day_range
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import auctions
from curvedesk.desk.forecast.forecaster import Forecaster
from curvedesk.desk.forecast.forecasting import DayForecast, make_forecast
from curvedesk.desk.zones.spread import spread_between
from curvedesk.models.numerics import scores
from curvedesk.models.uncertainty import fans
from curvedesk.models.uncertainty.spreads import sign_of

PAIRS = (("tokyo", "kansai"), ("tokyo", "tohoku"), ("kansai", "kyushu"))
# The method was chosen on April to June.
FIRST, LAST = date(2024, 9, 1), date(2024, 10, 31)
# The naive forecast is the pair's own spreads in the same period of this many days before.
NAIVE_DAYS = 28
CHANCE_BINS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1)


def score_day(first: DayForecast, second: DayForecast, real: pd.DataFrame) -> pd.DataFrame:
    """One row a period. `real` holds the real spreads, with days down and periods across."""
    spread, row = spread_between(first, second), real.index.get_loc(pd.Timestamp(first.day))
    actual, recent = real.iloc[row].to_numpy(), real.iloc[row - NAIVE_DAYS : row].to_numpy()
    columns = {
        "parted": sign_of(actual) != 0,
        "chance": spread.parting.chance,
        "naive_chance": (sign_of(recent) != 0).mean(axis=0),
    }
    for prefix, paths in (("", spread.paths), ("naive_", recent)):
        columns[f"{prefix}held"] = scores.held(actual, *fans.quantiles(paths, (0.05, 0.95)))
        columns[f"{prefix}crps"] = scores.crps(paths, actual)
    return pd.DataFrame(columns)


def forecasts_and_prices(snapshot: Snapshot) -> tuple[list[DayForecast], pd.DataFrame]:
    """A zone's forecast of each day tested, and its real prices with days down."""
    forecaster = Forecaster(snapshot, "auto")
    forecasts = [
        make_forecast(forecaster, forecaster.case(day), None).without_curves()
        for day in day_range(FIRST, LAST).tolist()
    ]
    cleared = auctions.cleared(snapshot, FIRST - timedelta(NAIVE_DAYS), LAST)
    return forecasts, cleared.pivot(index="date", columns="period", values="price")


def score_pairs(market: Snapshot) -> pd.DataFrame:
    """`score_day` of every pair and day."""
    zones = dict.fromkeys(zone for pair in PAIRS for zone in pair)
    found = {zone: forecasts_and_prices(market.in_zone(zone)) for zone in zones}
    tables = []
    for one, other in PAIRS:
        (firsts, first_prices), (seconds, second_prices) = found[one], found[other]
        for first, second in zip(firsts, seconds, strict=True):
            table = score_day(first, second, first_prices - second_prices)
            tables.append(table.assign(pair=f"{one} less {other}"))
    return pd.concat(tables, ignore_index=True)


def print_scores(rows: pd.DataFrame) -> None:
    """The scores by pair, and how often the zones parted at each chance given."""
    for prefix in ("", "naive_"):
        rows[f"{prefix}brier"] = np.square(rows[f"{prefix}chance"] - rows["parted"])
    headings = ["Parted", "Brier", "naive", "CRPS", "naive", "90% range held", "naive"]
    harness.print_table(
        [f"JEPX, {FIRST} to {LAST}", *headings],
        [
            [
                pair,
                f"{mean.parted:.0%}",
                *(f"{x:.3f}" for x in mean[["brier", "naive_brier", "crps", "naive_crps"]]),
                *(f"{x:.1%}" for x in mean[["held", "naive_held"]]),
            ]
            for pair, mean in rows.groupby("pair", sort=False).mean().iterrows()
        ],
    )
    lines = []
    for name, column in (("forecast", "chance"), ("naive", "naive_chance")):
        bins = rows.groupby(pd.cut(rows[column], CHANCE_BINS, include_lowest=True), observed=False)
        cells = (
            f"{own[column].mean():.0%} / {own['parted'].mean():.0%} ({len(own):,})"
            for _, own in bins
        )
        lines.append([name, *cells])
    bounds = [f"to {high:.0%}" for high in CHANCE_BINS[1:]]
    harness.print_table(["Chance given / parted (auctions)", *bounds], lines)


def main() -> None:
    """Print the tables of docs/using/zones.md."""
    if not harness.reference():
        sys.exit("This needs JEPX's real books. Set CURVEDESK_REFERENCE_DATA to their folder.")
    with harness.scratch_home():
        print_scores(score_pairs(harness.zonal_market()))


if __name__ == "__main__":
    main()
