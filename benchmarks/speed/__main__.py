"""Measure the speed targets in one run. Name some parts to run only those, or the baselines."""

import argparse
import os
from collections.abc import Callable
from unittest import mock

from threadpoolctl import threadpool_limits

from benchmarks.harness import print_table, reference, scratch_home
from benchmarks.speed import baselines, forecasts, heatmap, server, zones
from benchmarks.speed.targets import HEADINGS, Target
from benchmarks.speed.versions import Versions
from curvedesk.desk import workspace

TARGETS: dict[str, Callable[[Versions], list[Target]]] = {
    "forecast": forecasts.cold_forecast,
    "naive": forecasts.naive_year,
    "auto": forecasts.auto_year,
    "zones": zones.new_day,
    "server": server.measure,
    "heatmap": heatmap.measure,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts",
        nargs="*",
        help=f"targets (by default all): {', '.join(TARGETS)}; "
        f"baselines: {', '.join(baselines.PARTS)}, or `baselines` for all of those",
    )
    names = parser.parse_args().parts or list(TARGETS)
    if "baselines" in names:
        names = [name for name in names if name in TARGETS] + list(baselines.PARTS)
    if unknown := [name for name in names if name not in TARGETS | baselines.PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; --help lists them")
    print(f"Data: {'real JEPX bids' if reference() else 'simulated'}\n")
    with scratch_home() as folder, threadpool_limits(1):
        versions = Versions(folder)
        with mock.patch.dict(os.environ, CURVEDESK_HOME=str(versions.today.home)):
            targets = [row for name in names if name in TARGETS for row in TARGETS[name](versions)]
            if targets:
                print_table(HEADINGS, [target.cells() for target in targets])
            if parts := [baselines.PARTS[name] for name in names if name in baselines.PARTS]:
                market = workspace.open_market(versions.today.market)
                rows = [row.cells() for part in parts for row in part(market)]
                print_table(["Work", "Time", "Baseline", "Its time", "Ratio"], rows)


if __name__ == "__main__":
    main()
