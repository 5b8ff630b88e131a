"""Every model on the same days and periods: the table in docs/methods/models.md."""

import argparse
import os
from unittest import mock

from benchmarks.harness import power_market, print_table, scratch_home, timed
from curvedesk.desk import api
from curvedesk.desk.evaluation import backtest
from curvedesk.models.catalogue import CATALOGUE

# Night, morning, midday and the evening peak, in minutes after midnight.
TIMES = (3 * 60 + 30, 9 * 60 + 30, 12 * 60 + 30, 18 * 60)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", help="default: all")
    models = parser.parse_args().models or list(CATALOGUE)
    with scratch_home(), mock.patch.dict(os.environ, CURVEDESK_JOBS="1"):
        market = power_market()
        name, days = market.market.name, market.days[-366:]
        periods = [minute * market.resolution(days[0]) // 1440 + 1 for minute in TIMES]
        print(f"Data: {market.market.label}, {days[0]} to {days[-1]}, periods {periods}\n")
        rows = []
        # Every model is scored beside naive, so naive is timed before it is in the cache.
        for model in sorted(models, key=lambda model: model != "naive"):
            plan = backtest.Plan.of(name, days[0], days[-1], [model], periods)
            seconds, _ = timed(lambda plan=plan: backtest.run(plan))
            board = api.backtest(
                name, days[0], days[-1], [model, "naive"], periods=periods
            ).leaderboard
            own, naive = (board.set_index("model").loc[spec] for spec in (model, "naive"))
            assert own["days"] == len(days), f"{model} failed on some days"
            curves = [
                f"{own[c] / naive[c]:.2f}".replace("nan", "") for c in ("supply_l1", "demand_l1")
            ]
            scores = [
                f"{own['mae']:.3f}",
                f"{own['relative_mae']:.2f}",
                *curves,
                f"{own['coverage_90']:.0%}",
                f"{own['crps']:.3f}",
            ]
            rows.append([f"`{model}`", *scores, f"{seconds:.0f}"])
    headings = ["Model", "Price MAE", "To naive", "Supply", "Demand", "90% held", "CRPS", "CPU s"]
    print_table(headings, sorted(rows, key=lambda row: float(row[1])))


if __name__ == "__main__":
    main()
