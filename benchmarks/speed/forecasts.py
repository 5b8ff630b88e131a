"""Forecasts and backtests as a user runs them: a command, a new process and an empty cache."""

import io
from collections.abc import Callable

import numpy as np
import pandas as pd

from benchmarks.speed.targets import Target
from benchmarks.speed.versions import Finished, Version, Versions
from curvedesk.data.runtime.cores import cores

REPEATS = 3
YEAR = 366
# The method has been refined since the release, so answers may differ by this share of their mean.
LIKE = 0.05


def cold_forecast(versions: Versions) -> list[Target]:
    """Tomorrow's forecast by `auto`. The versions take turns, and each one's best run counts."""
    pair, rows = (versions.today, versions.released), []
    for how, run in ((f"the wait on {cores()} cores", Version.wait_for), ("CPU time", Version.run)):
        runs = [[_cold(version, run, "forecast") for version in pair] for _ in range(REPEATS)]
        ours, theirs = map(min, zip(*runs, strict=True))
        _check_alike(*(pd.read_csv(io.StringIO(own.output)) for own in (ours, theirs)))
        rows.append(Target(f"A cold forecast: {how}", ours.seconds, theirs.seconds, must=2, aim=3))
    return rows


def naive_year(versions: Versions) -> list[Target]:
    """The model that costs nothing, so all of its time is reading, fans and scores."""
    seconds = _year(versions, "naive", REPEATS)
    return [Target("A year's backtest of `naive`", *seconds, must=4, aim=8)]


def auto_year(versions: Versions) -> list[Target]:
    """The recommended model, and `naive` beside it as in every backtest."""
    return [Target("A year's backtest of `auto`", *_year(versions, "auto"), must=1.5, aim=3)]


def _year(versions: Versions, model: str, repeats: int = 1) -> tuple[float, float]:
    today = versions.today
    markets = today.run("prices", "--market", today.market).output
    days = pd.read_csv(io.StringIO(markets))["date"].unique()[-YEAR:]
    words = ["backtest", "--from", days[0], "--to", days[-1], "--models", model]
    pair = (today, versions.released)
    runs = [
        [_cold(own, Version.run, *words, "--out", own.home / "backtest") for own in pair]
        for _ in range(repeats)
    ]
    ours, theirs = map(min, zip(*runs, strict=True))
    _check_alike(*(pd.read_csv(own.home / "backtest" / "prices.csv") for own in pair))
    boards = [pd.read_csv(io.StringIO(own.output)) for own in (ours, theirs)]
    assert boards[0][boards[1].dropna(axis=1).columns].notna().all(axis=None), "A score is lacking."
    return ours.seconds, theirs.seconds


def _cold(version: Version, run: Callable[..., Finished], *words: object) -> Finished:
    market = version.market
    version.empty_cache()
    return run(version, *words, "--market", market)


def _check_alike(ours: pd.DataFrame, theirs: pd.DataFrame) -> None:
    """Today's table has the release's auctions and columns, and much the same numbers."""
    pd.testing.assert_frame_equal(ours[["date", "period"]], theirs[["date", "period"]])
    for name, expected in theirs.select_dtypes(float).items():
        gap = np.abs(ours[name].to_numpy() - expected.to_numpy()).mean()
        assert gap <= LIKE * expected.abs().mean(), f"{name} differs by {gap:.3g} on average."
