"""Accuracy of the profile models on the last 183 days of a series, 1 and 14 days ahead.

With `--papers`, each model one day ahead beside its paper's preset, tested against the baseline.
"""

import argparse
from datetime import timedelta
from functools import partial

import numpy as np
from sklearn.linear_model import RidgeCV

from benchmarks.harness import print_table, reference, scratch_home, timed
from curvedesk.data.arrays import Floats, fill_forward
from curvedesk.desk import workspace
from curvedesk.desk.importing.importer import import_files
from curvedesk.desk.profiles.forecasting import backtest_profile
from curvedesk.desk.profiles.scores import leaderboard
from curvedesk.desk.profiles.series import open_series, profile_names
from curvedesk.models.contract.settings import FromPaper
from curvedesk.models.families.far.profile import MODELS
from curvedesk.models.numerics.scores import diebold_mariano

DAYS, HORIZONS, LAGS = 183, (1, 14), 7


def load() -> tuple[str, list[str]]:
    """A market and two of its series: Japan's load, or else the simulated gas flows."""
    if not (folder := reference()):
        return "sim-gas", profile_names(workspace.open_market("sim-gas"))
    file = folder / "load" / "japan-areas.csv"
    import_files([file], "japan", kind="profiles", timezone="Asia/Tokyo", country="JP")
    return "japan", ["tokyo", "kansai"]


def ridge_forecasts(curves: Floats, horizon: int) -> Floats:
    """An outside yardstick: scikit-learn's ridge on the last week's values, refitted daily."""
    scale = curves[:-DAYS].std()
    weeks = np.hstack([np.roll(curves, horizon + lag, axis=0) for lag in range(LAGS)]) / scale
    forecasts = []
    for day in range(len(curves) - DAYS, len(curves)):
        known = slice(horizon + LAGS - 1, day - horizon + 1)
        fit = RidgeCV(np.geomspace(0.1, 1000, 5)).fit(weeks[known], curves[known])
        forecasts.append(fit.predict(weeks[[day]])[0])
    return np.array(forecasts)


def print_papers(market: str, name: str) -> None:
    """Each of the paper's models, and the chance of its gap in absolute error to the baseline."""
    snapshot = workspace.open_market(market)
    last = open_series(snapshot, name).last

    def score(spec: str) -> tuple[str, Floats]:
        rows = backtest_profile(market, name, last - timedelta(DAYS - 1), last, models=[spec])
        daily = (rows["value"] - rows["actual_value"]).abs().groupby(rows["date"]).mean()
        return f"{leaderboard(rows).iloc[0].mape:.2f}", daily.to_numpy()

    mape, baseline = score("weekday-lags")
    table = [["`weekday-lags`", mape, "", "", ""]]
    for model in (n for n, found in MODELS.items() if issubclass(found, FromPaper) and n != "auto"):
        table.append([f"`{model}`"])
        for mape, daily in map(score, (model, f"{model}:preset=paper")):
            table[-1] += [mape, f"{diebold_mariano(daily, baseline):.3f}"]
    print(f"{snapshot.market.label}, {name}, {DAYS} days to {last}: MAPE (%)\n")
    print_table(["Model", "Default", "p", "`preset=paper`", "p"], table)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--papers", action="store_true", help="score the paper's presets")
    papers = parser.parse_args().papers
    with scratch_home():
        market, names = load()
        if papers:
            print_papers(market, names[0])
            return
        snapshot = workspace.open_market(market)
        cases = [(open_series(snapshot, name), h) for name in names for h in HORIZONS]
        table = {spec: [] for spec in ["ridge on 7 days", *MODELS] if spec != "auto"}
        seconds = dict.fromkeys(table, 0.0)
        for series, horizon in cases:
            curves, actual = fill_forward(series.values), series.values[-DAYS:]

            def mape(forecasts: Floats, actual: Floats = actual) -> float:
                return float(100 * np.nanmean(np.abs(forecasts / actual - 1)))

            dates = (series.last - timedelta(DAYS - 1), series.last)
            run = partial(backtest_profile, market, series.name, *dates, horizon=horizon)
            for spec, cells in table.items():
                if spec in MODELS:
                    took, rows = timed(partial(run, models=[spec]))
                    scores = leaderboard(rows).iloc[0]
                    cells.append(f"{scores.mape:.2f} / {scores.r2:.2f} / {scores.coverage90:.2f}")
                else:
                    took, forecasts = timed(partial(ridge_forecasts, curves, horizon))
                    cells.append(f"{mape(forecasts):.2f}")
                seconds[spec] += took / len(cases)
                if spec == "naive":
                    by_hand = mape(curves[-DAYS - horizon : -horizon])
                    assert abs(scores.mape - by_hand) < 0.02, "the backtest is misaligned"
        print(f"{snapshot.market.label}: MAPE (%) / out-of-sample R2 / share in the 90% fan\n")
        print_table(
            ["Model", *(f"{series.name}, day {h}" for series, h in cases), "CPU seconds each"],
            [[spec, *cells, f"{seconds[spec]:.1f}"] for spec, cells in table.items()],
        )


if __name__ == "__main__":
    main()
