"""The open benchmark of Lago, Marcjasz, De Schutter and Weron, through the real commands.

It needs `epf/` in the folder that `CURVEDESK_REFERENCE_DATA` names. Name markets to run only those.
"""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd

from benchmarks.harness import print_table, reference, scratch_home

COUNTRIES = {"NP": "NO", "PJM": "US", "DE": "DE"}
PUBLISHED = ("LEAR Ensemble", "DNN Ensemble")
RANGES = {50: ("q25", "q75"), 80: ("q10", "q90"), 90: ("q05", "q95")}


def curvedesk(*arguments: object) -> float:
    """Run a command, and give its CPU seconds with those of its workers."""
    command = [sys.executable, "-m", "curvedesk.cli", *map(str, arguments)]
    before = os.times()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    after = os.times()
    seconds = after.children_user - before.children_user
    return seconds + after.children_system - before.children_system


def figures(folder: Path, name: str, home: Path) -> dict[str, str]:
    """One market's column: import it, then backtest the days that have published forecasts."""
    published = pd.read_csv(folder / f"{name}-published.csv.gz", parse_dates=["time"])
    first, last = published["time"].dt.date.agg(["min", "max"])
    files = [folder / f"{name}-{kind}.csv.gz" for kind in ("prices", "covariates")]
    market, output = ("--market", name.lower()), home / "backtest"
    place = ("--timezone", "UTC", "--country", COUNTRIES[name])
    importing = curvedesk("import", *files, *market, *place)
    days = ("--from", first, "--to", last)
    testing = curvedesk("backtest", *market, *days, "--models", "auto", "--out", output)

    rows = pd.read_csv(output / "prices.csv").query("model == 'auto'")
    actual = rows["actual_price"]
    if len(rows) != len(published) or abs(actual.to_numpy() - published["Real price"]).max() > 1e-3:
        raise SystemExit(f"The backtest of {name} does not cover the published auctions.")
    naive = pd.read_csv(files[0])["price"].diff(24).tail(len(rows))
    return {
        "`auto`, which is `ensemble` here": f"{(rows['price'] - actual).abs().mean():.3f}",
        **{
            f"Published {model}": f"{(published[model] - published['Real price']).abs().mean():.3f}"
            for model in reversed(PUBLISHED)
        },
        "`naive`: the day before": f"{naive.abs().mean():.3f}",
        "Held by the 50%, 80%, 90% range": ", ".join(
            f"{actual.between(rows[low], rows[high]).mean():.1%}" for low, high in RANGES.values()
        ),
        "CPU seconds: import, backtest": f"{importing:.0f}, {testing:.0f}",
    }


def main() -> None:
    """Print the table."""
    folder = reference()
    if not folder or not (folder / "epf").is_dir():
        raise SystemExit("Set CURVEDESK_REFERENCE_DATA to a folder that holds epf/.")
    names = [name.upper() for name in sys.argv[1:]] or list(COUNTRIES)
    if not set(names) <= set(COUNTRIES):
        raise SystemExit(f"The markets are {', '.join(COUNTRIES)}.")
    columns = {}
    for name in names:
        with scratch_home() as home:
            columns[name] = figures(folder / "epf", name, home)
    print_table(["Price MAE, last 728 days", *columns], list(pd.DataFrame(columns).itertuples()))


if __name__ == "__main__":
    main()
