"""Models and their papers' presets on the same days and periods: the tables in docs/methods.

Only the centres are scored, and models with the same schedule share each day's history, which is
most of a cheap model's cost. Each one's last forecast is checked against the product's own.
"""

import argparse
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

from benchmarks.harness import power_market, print_table, scratch_home
from curvedesk.data.arrays import Floats, regrid
from curvedesk.data.books import auction_key
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk.evaluation.comparison import SCORED_PRICES
from curvedesk.desk.forecast.forecaster import Forecaster
from curvedesk.desk.forecast.forecasting import minutes_of
from curvedesk.models import catalogue
from curvedesk.models.contract.forecast import Centre
from curvedesk.models.contract.history import History
from curvedesk.models.contract.model import Fit, Model
from curvedesk.models.contract.settings import FromPaper
from curvedesk.models.contract.shaping import centre_of
from curvedesk.models.numerics.scores import diebold_mariano

NAIVE, BASELINE = "naive", "weekday-lags"
# Night, morning, midday and the evening peak, in minutes after midnight.
TIMES = (3 * 60 + 30, 9 * 60 + 30, 12 * 60 + 30, 18 * 60)


@dataclass(frozen=True)
class Truth:
    """What happened: `price` (days, periods), and `curves` (days, 2, periods, at `prices`)."""

    days: list[date]
    price: Floats
    prices: Floats
    curves: Floats

    @classmethod
    def of(cls, market: Snapshot, days: list[date], periods: Sequence[int]) -> "Truth":
        """From the exact books, over the range of prices that a backtest scores."""
        dates = np.array(days, dtype="datetime64[D]")
        wanted = auction_key(dates.repeat(len(periods)), np.tile(periods, len(days)))
        cleared = market.auctions()
        keys = auction_key(cleared["date"].to_numpy(), cleared["period"].to_numpy())
        price = cleared["price"].to_numpy()[np.isin(keys, wanted)].reshape(len(days), len(periods))
        prices = np.linspace(*np.quantile(price, [0.01, 0.99]), SCORED_PRICES)
        parts = [
            np.stack(books.sample(prices))[
                :, np.isin(auction_key(books.date, books.period), wanted)
            ]
            for books in market.books(days[0], days[-1])
        ]
        curves = np.concatenate(parts, axis=1).reshape(2, *price.shape, -1).swapaxes(0, 1)
        return cls(days, price, prices, curves)

    def errors(self, row: int, centre: Centre) -> dict[str, float]:
        """One day's mean absolute errors."""
        sides = np.full(2, np.nan)
        if centre.supply is not None and centre.demand is not None:
            curves = regrid(np.stack([centre.supply, centre.demand]), centre.grid, self.prices)
            sides = np.abs(curves - self.curves[row]).mean(axis=(1, 2))
        price = np.abs(centre.price - self.price[row]).mean()
        return {"price": price, "supply": sides[0], "demand": sides[1]}


@dataclass
class Entrant:
    """A model, and its latest fit by the last day that it has seen."""

    spec: str
    model: Model
    fits: dict[date, Fit] = field(default_factory=dict)

    def centre(self, history: History, anchor: date) -> Centre:
        """Its forecast, from a fit on the days up to `anchor`."""
        if anchor not in self.fits:
            seen = (anchor - history.calendar.days[0].item()).days + 1
            self.fits = {anchor: self.model.fit(history.until(seen))}
        return centre_of(self.fits[anchor].predict(history), history)


def centres(
    market: Snapshot, specs: Sequence[str], days: list[date], periods: Sequence[int]
) -> Iterator[tuple[str, int, Centre, float]]:
    """Each model's centre for each row of `days`, with the CPU seconds that it took."""
    minutes, groups = minutes_of(market, days[0], periods), {}
    has_covariates = any(len(market.table(kind)) for kind in ("covariates", "profiles"))
    for spec in specs:
        model = catalogue.build(spec)
        # Naive's history serves every model that reads nothing more.
        reads_more = getattr(model, "price_days", 0) or (model.takes_covariates and has_covariates)
        clerk = spec if reads_more else f"{NAIVE}:window={model.window}:refit={model.refit}"
        groups.setdefault(clerk, []).append(Entrant(spec, model))
    for clerk, entrants in groups.items():
        forecaster = Forecaster(market, clerk, minutes)
        for row, day in enumerate(days):
            case = forecaster.case(day)
            if clerk in specs:
                start = time.process_time()
                yield clerk, row, forecaster.centre(case).centre, time.process_time() - start
                continue
            history, anchor = forecaster.fitted(case)[1], forecaster.trained_until(case)
            with forecaster.numerics():
                for entrant in entrants:
                    start = time.process_time()
                    centre = entrant.centre(history, anchor)
                    yield entrant.spec, row, centre, time.process_time() - start
                    if day == days[-1]:
                        own = Forecaster(market, entrant.spec, minutes)
                        price = own.centre(own.case(day)).centre.price
                        assert np.allclose(price, centre.price, atol=1e-3), entrant.spec


def daily_errors(
    market: Snapshot, specs: Sequence[str], truth: Truth, periods: Sequence[int], folder: Path
) -> dict[str, pd.DataFrame]:
    """By model, each day's errors and seconds. Those already in `folder` are read from there."""
    files = {spec: folder / f"{spec.replace(':', ',')}.csv" for spec in specs}
    rows = {spec: [] for spec in specs if not files[spec].exists()}
    for spec, row, centre, seconds in centres(market, list(rows), truth.days, periods):
        rows[spec].append({"date": truth.days[row], **truth.errors(row, centre), "cpu": seconds})
        if row == len(truth.days) - 1:
            pd.DataFrame(rows[spec]).to_csv(files[spec], index=False)
    return {spec: pd.read_csv(file) for spec, file in files.items()}


def cells(own: pd.DataFrame, naive: pd.DataFrame, baseline: pd.DataFrame) -> list[str]:
    """One model's row."""
    curves = [own[side].mean() / naive[side].mean() for side in ("supply", "demand")]
    tested = [
        diebold_mariano(own["price"].to_numpy(), baseline["price"].to_numpy()),
        diebold_mariano(*((t["supply"] + t["demand"]).to_numpy() for t in (own, baseline))),
    ]
    figures = [
        f"{own['price'].mean():.3f}",
        f"{own['price'].mean() / naive['price'].mean():.2f}",
        f"{tested[0]:.3f}",
        *(f"{ratio:.2f}" for ratio in curves),
        f"{tested[1]:.3f}",
        f"{own['cpu'].sum():.0f}",
    ]
    return [figure.replace("nan", "") for figure in figures]


def quick_specs() -> list[str]:
    """Every model but the slow ones, and then their presets."""
    models = {name: catalogue.build(name) for name in catalogue.CATALOGUE}
    names = [name for name, model in models.items() if not model.cost_note(1)]
    return names + [f"{name}:preset=paper" for name in names if isinstance(models[name], FromPaper)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", help="default: all but the slow ones, with presets")
    parser.add_argument("--periods", type=int, nargs="+", help="default: four over the day")
    parser.add_argument("--days", type=int, default=366, help="how many of the latest days")
    parser.add_argument("--every", type=int, default=1, help="score every n-th day")
    parser.add_argument("--keep", type=Path, help="a folder that keeps daily errors between runs")
    options = parser.parse_args()
    asked = map(catalogue.with_settings, options.models or quick_specs())
    specs = list(dict.fromkeys([NAIVE, BASELINE, *asked]))
    with ExitStack() as stack:
        home = options.keep or stack.enter_context(scratch_home())
        stack.enter_context(
            mock.patch.dict(os.environ, CURVEDESK_HOME=str(home), CURVEDESK_JOBS="1")
        )
        market = power_market()
        days = market.days[-options.days :: options.every]
        periods = sorted(
            options.periods or [minute * market.resolution(days[0]) // 1440 + 1 for minute in TIMES]
        )
        sample = [market.market.name, days[0], "every", options.every, "periods", *periods]
        folder = home / "-".join(map(str, sample))
        folder.mkdir(exist_ok=True)
        errors = daily_errors(market, specs, Truth.of(market, days, periods), periods, folder)
    print(f"{market.market.label}: {len(days)} days from {days[0]}, periods {periods}.")
    print(f"Each p is that of the errors before it, against {BASELINE}'s.\n")
    rows = [[f"`{spec}`", *cells(errors[spec], errors[NAIVE], errors[BASELINE])] for spec in specs]
    headings = ["Model", "Price MAE", "To naive", "p", "Supply", "Demand", "p", "CPU s"]
    print_table(headings, sorted(rows, key=lambda row: float(row[1])))


if __name__ == "__main__":
    main()
