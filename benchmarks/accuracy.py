"""The accuracy of `auto` and its fans, out of sample, one day ahead.

On JEPX it scores every auction of 2024; without that data, the last 120 simulated days. Name
`weather`, `plain`, `others` or `few-books` to print only those tables.
"""

import sys
from collections.abc import Callable, Sequence
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.harness import power_market, print_table, reference, scratch_home
from curvedesk.data.arrays import Floats, regrid
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import workspace
from curvedesk.desk.forecast.forecaster import Forecaster
from curvedesk.desk.forecast.forecasting import make_forecast
from curvedesk.desk.importing.importer import import_files
from curvedesk.models.numerics import scores
from curvedesk.models.uncertainty import fans
from curvedesk.models.uncertainty.bands import simultaneous_band

SIDES = ("supply", "demand")
RANGES = {50: ("q25", "q75"), 80: ("q10", "q90"), 90: ("q05", "q95")}
SIMULATED_DAYS = 120
# Each table's title, and its file of JEPX's covariates.
COVARIATES = {
    "weather": ("with weather forecasts", "weather.csv"),
    "plain": ("without weather or load", None),
}
# A market with few books has them from this day, and is scored after this many.
FIRST_BOOK, FIRST_SCORED = date(2024, 11, 13), 7


def score(snapshot: Snapshot, spec: str, days: Sequence[date], prices: Floats) -> pd.DataFrame:
    """One row an auction: its errors, and whether each range and band held it.

    Curve errors are measured against the exact book at `prices`.
    """
    forecaster, tables = Forecaster(snapshot, spec), []
    for day in days:
        result = make_forecast(forecaster, forecaster.case(day), None)
        forecast, table = result.by_slot, result.table()
        actual = (
            snapshot.auctions(day, day).set_index("period").loc[result.periods, "price"].round(6)
        )
        quantiles = table.filter(regex=r"^q\d").to_numpy()
        table["error"] = np.abs(table["price"] - actual.to_numpy())
        table["pinball"] = scores.pinball(quantiles, actual.to_numpy(), fans.LEVELS)
        for level, (low, high) in RANGES.items():
            table[f"held {level}"] = actual.reset_index(drop=True).between(table[low], table[high])
        books = [snapshot.book(day, int(period)) for period in result.periods]
        for side in SIDES if forecast.paths else ():
            centres = getattr(forecast, side)[result.index]
            paths = getattr(forecast.paths, side)[:, result.index].swapaxes(0, 1)
            real = [getattr(book, f"{side}_at") for book in books]
            missed = regrid(centres, forecast.grid, prices) - [curve(prices) for curve in real]
            table[side] = np.abs(missed).mean(axis=1)
            table[f"{side} band"] = [
                _inside(curve(forecast.grid), *simultaneous_band(centre, own, 0.9))
                for curve, centre, own in zip(real, centres, paths, strict=True)
            ]
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def _inside(curve: Floats, low: Floats, high: Floats) -> bool:
    return bool(((low <= curve) & (curve <= high)).all())


def figures(auto: pd.DataFrame, arx: pd.DataFrame, naive: pd.DataFrame) -> dict[str, str]:
    """One column of a table, from three models' rows for the same auctions."""
    assert len(auto) == len(arx) == len(naive)
    periods = auto.groupby("period")["held 90"]
    # The extra period of a clock change comes once a year, which is no sample.
    by_period = periods.mean()[periods.size() > periods.size().max() / 2]
    models = {"auto": auto, "arx": arx, "naive": naive}
    return {
        **{f"Price MAE, `{name}`": f"{rows['error'].mean():.3f}" for name, rows in models.items()},
        "Curve error over `naive`'s: supply, demand": ", ".join(
            f"{auto[side].mean() / naive[side].mean():.3f}" for side in SIDES
        ),
        "Held by the 50%, 80%, 90% price range": ", ".join(
            f"{auto[f'held {level}'].mean():.1%}" for level in RANGES
        ),
        "Held by the 90% range, worst periods": f"{by_period.min():.1%} to {by_period.max():.1%}",
        "Held by the 90% band: supply, demand": ", ".join(
            f"{auto[f'{side} band'].mean():.1%}" for side in SIDES
        ),
        "Pinball loss below `arx`'s": f"{1 - auto['pinball'].mean() / arx['pinball'].mean():.1%}",
    }


def _score_all(
    snapshot: Snapshot, days: Sequence[date], prices: Floats | None = None, settings: str = ""
) -> list[pd.DataFrame]:
    if prices is None:
        prices = np.quantile(snapshot.auctions()["price"], np.linspace(0.02, 0.98, 30))
    return [score(snapshot, spec + settings, days, prices) for spec in ("auto", "arx", "naive")]


def _print(title: str, columns: dict[str, dict[str, str]]) -> None:
    print_table([title, *columns], list(pd.DataFrame(columns).itertuples()))


def _power_table(part: str) -> None:
    """The power market with one of `COVARIATES`, in two halves."""
    power, folder, (title, file) = power_market(), reference(), COVARIATES[part]
    if folder and file:
        import_files([folder / "jepx" / file], power.market.name, kind="covariates")
        power = workspace.open_market(power.market.name)
    days = (
        [day for day in power.days if day.year == 2024] if folder else power.days[-SIMULATED_DAYS:]
    )
    middle = pd.Timestamp(date(2024, 7, 1) if folder else days[len(days) // 2])
    prices = np.arange(1.0, 31) if folder else None
    models = _score_all(power, days, prices, "" if file else ":covariates=false")
    columns = {
        "First half": figures(*(rows[rows["date"] < middle] for rows in models)),
        "Second half": figures(*(rows[rows["date"] >= middle] for rows in models)),
        "Whole": figures(*models),
    }
    _print(f"{'JEPX 2024' if folder else power.market.label}, {title}", columns)


def _others_table() -> None:
    others = [workspace.open_market(name) for name in ("sim-gas", "sim-power")]
    if folder := reference():
        gme = folder / "gme" / "mgp-hour20.csv.gz"
        import_files([gme], "GME hour 20", timezone="Europe/Rome", country="IT")
        others.insert(0, workspace.open_market("GME hour 20"))
    columns = {m.market.label: figures(*_score_all(m, m.days[-300:])) for m in others}
    _print("Last 300 auction days", columns)


def _few_books_table() -> None:
    """JEPX's prices since 2023 with only the latest books, beside each of the two alone."""
    if not (folder := reference()):
        return
    place = {"timezone": "Asia/Tokyo", "country": "JP", "floor": 0.01, "price_unit": "JPY/kWh"}
    bids, recent = folder / "jepx" / "bids-2024.parquet", workspace.home() / "recent.parquet"
    table = pd.read_parquet(bids)
    table[pd.to_datetime(table["date"]) >= pd.Timestamp(FIRST_BOOK)].to_parquet(recent)
    import_files([recent], "books", **place)
    import_files([recent, folder / "jepx" / "spot_summary.csv"], "both", **place)
    runs = {
        "`auto`, on the books alone": ("books", "auto"),
        "`auto`, with the earlier prices": ("both", "auto"),
        "`ensemble`": ("both", "ensemble"),
        "`naive`": ("both", "naive"),
    }
    rows = []
    for title, (name, spec) in runs.items():
        market = workspace.open_market(name)
        forecaster, errors = Forecaster(market, spec), []
        for day in market.days[FIRST_SCORED:]:
            own = forecaster.on(day)
            price = own.centre(own.case(day)).centre.price
            errors.append(np.abs(price - market.auctions(day, day)["price"]).mean())
        rows.append([title, f"{np.mean(errors):.3f}"])
    print_table([f"JEPX, books from {FIRST_BOOK}", "Price MAE"], rows)


def main() -> None:
    """Print the tables that the arguments name, or all."""
    tables: dict[str, Callable[[], None]] = {
        part: partial(_power_table, part) for part in COVARIATES
    }
    tables |= {"others": _others_table, "few-books": _few_books_table}
    if not set(parts := sys.argv[1:] or list(tables)) <= set(tables):
        raise SystemExit(f"The tables are {', '.join(tables)}.")
    for part in parts:
        with scratch_home():
            tables[part]()


if __name__ == "__main__":
    main()
