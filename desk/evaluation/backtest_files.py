"""A backtest as tables and files, for the command line and for Python."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from curvedesk.data.errors import explaining_os_errors
from curvedesk.data.export import to_csv
from curvedesk.data.market import place_of
from curvedesk.desk import workspace
from curvedesk.desk.evaluation import backtest, comparison
from curvedesk.desk.evaluation.backtest import Plan
from curvedesk.desk.evaluation.specs import leaderboard_spec, own_settings_notes, split_names
from curvedesk.desk.zones import provenance

CURVE_SCHEMA = pa.schema(
    [("model", pa.string()), ("date", pa.date32()), ("period", pa.int64())]
    + [(name, pa.float64()) for name in ("price", "supply", "demand")]
)


@dataclass(frozen=True)
class Backtest:
    """The result of a backtest.

    Attributes:
        leaderboard: one row a model, best first.
        verdict: the leaderboard in a few sentences.
        prices: one row a model and auction.
        failures: the days on which a model failed, and why.
        basis: the data, days, naive and tests, for someone who cites it.
    """

    leaderboard: pd.DataFrame
    verdict: str
    prices: pd.DataFrame
    failures: pd.DataFrame
    basis: str
    _plan: Plan
    _specs: dict[str, str]

    def curves(self) -> pd.DataFrame:
        """The forecast curves: model, date, period, price, supply and demand."""
        table: pd.DataFrame = pa.concat_tables(
            [CURVE_SCHEMA.empty_table(), *self._curves()]
        ).to_pandas(date_as_object=False)
        table.attrs["notes"] = self.leaderboard.attrs["notes"]
        return table

    @explaining_os_errors()
    def write(self, folder: Path | str, *, curves: bool = False) -> None:
        """Write `prices.csv`, `failures.csv` and, if asked, `curves.parquet`."""
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        for name, table in (("prices", self.prices), ("failures", self.failures)):
            (folder / f"{name}.csv").write_text(to_csv(table), encoding="utf-8", newline="")
        if curves:
            with pq.ParquetWriter(
                folder / "curves.parquet", CURVE_SCHEMA, compression="zstd"
            ) as file:
                for part in self._curves():
                    file.write_table(part)

    def _curves(self) -> Iterator[pa.Table]:
        for name, spec in self._specs.items():
            for day, result in comparison.curves_of(self._plan, spec):
                assert result.curves is not None
                size, periods = result.curves[0].size, result.rows[:, 0].astype(int)
                labels = [
                    pa.repeat(name, size),
                    pa.repeat(day, size),
                    periods.repeat(len(result.grid)),
                ]
                values = [np.tile(result.grid, len(periods)), *result.curves.reshape(2, -1)]
                yield pa.table([*labels, *values], schema=CURVE_SCHEMA)


def run_backtest(
    market: str,
    first: date | str | None,
    last: date | str | None,
    models: Sequence[str],
    *,
    periods: Sequence[int] | None = None,
    horizon: int = 1,
    window: int | None = None,
    refit: int | None = None,
    price_range: Sequence[float | None] = (None, None),
    zone: str | None = None,
) -> Backtest:
    """Forecast each day from `first` to `last` from the days before it, and score the models.

    Args:
        models: specs, such as `["naive", "m2-bfar:order=2"]`. "published" is the published record,
            and imported forecasts go by their names.
        window, refit: these settings for every model that does not give its own.
        price_range: where curves are scored; by default, between the 1% and 99% real prices.
    """
    place = place_of(market, zone)
    # Only the market knows which commas are part of a name.
    listed = models if isinstance(models, str) else ",".join(models)
    models = split_names(workspace.open_market(place), listed)
    shared = {
        key: value for key, value in (("window", window), ("refit", refit)) if value is not None
    }
    specs = {model.strip(): leaderboard_spec(model, shared) for model in models}
    found = comparison.compare(place, first, last, [*specs.values()], periods, horizon, price_range)
    plan = Plan.of(place, first, last, [*specs.values()], periods, horizon).with_naive()
    notes = [
        *found.notes,
        *provenance.notes(plan.snapshot, plan.days[0], plan.days[-1]),
        *own_settings_notes(list(specs), shared),
    ]
    names = pd.DataFrame({"model": specs.values(), "name": specs.keys()}, dtype=str)

    def named(table: pd.DataFrame) -> pd.DataFrame:
        """With each model as the user wrote it. Two ways to write one model each get its rows."""
        kept = table.astype({"model": str}).merge(names, on="model")
        kept = kept.assign(model=kept.pop("name"))
        kept.attrs["notes"] = notes
        return kept

    prices = provenance.marked(plan.snapshot, backtest.run(plan).prices.drop(columns="crps"))
    return Backtest(
        named(found.leaderboard),
        found.verdict,
        named(prices),
        named(found.failures),
        found.basis,
        plan,
        specs,
    )
