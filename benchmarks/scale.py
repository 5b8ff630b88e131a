"""Time and memory with ten times the days, and with ten times the zones."""

import argparse
import os
import re
import shutil
import time
from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pyarrow as pa

from benchmarks.harness import in_new_process, power_market, print_table, scratch_home
from benchmarks.speed.versions import ONE_THREAD
from curvedesk.data.books import step_columns, to_steps
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import api, workspace
from curvedesk.desk.publishing.publisher import publish
from curvedesk.desk.review import day as review

COPIES = 10
ZONES, ZONE_DAYS = 3, 90
BY_DAYS = {
    "Every auction's price": lambda name, last: api.prices(name),
    "A cold forecast": lambda name, last: api.forecast(name),
    "A day's review": lambda name, last: review.review(name, last, 1, "naive"),
}
BY_ZONES = {
    "One zone's cold forecast": lambda name, last: api.forecast(name, zone="zone0"),
    "Publishing every zone, cold": lambda name, last: publish(name),
}


def repeat(market: Snapshot, name: str) -> Snapshot:
    """The market with copies of its whole weeks put before it."""
    span = len(market.days) // 7 * 7
    since = np.datetime64(market.last_day - timedelta(span - 1))
    with workspace.user_store().edit(name) as edit:
        # In UTC a shifted day keeps its number of periods.
        edit.market = replace(market.market, name=name, timezone="UTC")
        for copy in range(COPIES):
            for steps in market.steps():
                days, *rest = step_columns(steps)
                kept = days >= since
                moved = to_steps(days[kept] - copy * span, *(column[kept] for column in rest))
                edit.put_steps(moved, market.resolution(market.last_day))
    return workspace.open_market(name)


def measure(work: str, name: str) -> str:
    """CPU seconds and peak memory of one piece of work, in a process of its own."""
    start = time.process_time()
    (BY_DAYS | BY_ZONES)[work](name, workspace.open_market(name).last_day)
    status = Path("/proc/self/status").read_text()
    peak = int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024
    return f"{time.process_time() - start:.1f} s, {peak:,.0f} MB"


def with_zones(market: Snapshot, count: int) -> Snapshot:
    """The market's last days, and zones whose books are its own at prices that drift apart."""
    name, first = f"zones-{count}", market.last_day - timedelta(ZONE_DAYS - 1)
    resolution, cleared = market.resolution(first), market.auctions(first)
    days, period, price, sell, buy = step_columns(pa.concat_tables(market.steps(first)))
    kept, start = days >= np.datetime64(first), np.datetime64(first)
    days, period, price, sell, buy = (column[kept] for column in (days, period, price, sell, buy))
    drifts = np.random.default_rng(0).normal(0, 0.5, (count, ZONE_DAYS)).cumsum(axis=1).round(2)
    rows = (cleared["date"].to_numpy().astype("datetime64[D]") - start).astype(int)
    books, official = {}, []
    for zone, drift in ((f"zone{n}", drift) for n, drift in enumerate(drifts)):
        books[zone] = to_steps(days, period, price + drift[(days - start).astype(int)], sell, buy)
        own = cleared["price"] + drift[rows]
        official.append(cleared.assign(zone=zone, resolution=resolution, price=own))
    with workspace.user_store().edit(name) as edit:
        edit.market = replace(market.market, name=name, floor=None, cap=None)
        edit.put_steps(to_steps(days, period, price, sell, buy), resolution)
        edit.put_zone_steps(books, resolution, "groups")
        edit.put_table("zone_prices", pd.concat(official))
    return workspace.open_market(name)


def compare(works: Iterable[str], markets: dict[str, Snapshot]) -> None:
    """Print what each piece of work takes on each of the `markets`, which are by heading."""
    rows = []
    for work in works:
        rows.append([work])
        for market in markets.values():
            shutil.rmtree(workspace.home() / "cache", ignore_errors=True)
            rows[-1].append(in_new_process(measure, work, market.market.name))
    print_table(
        [f"Work, on {'simulated' if market.market.simulated else 'real'} data", *markets], rows
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["days", "zones"])
    only = parser.parse_args().only
    with scratch_home(), mock.patch.dict(os.environ, ONE_THREAD):
        if only != "zones":
            small = power_market()
            compare(
                BY_DAYS, {f"{len(m.days):,} days": m for m in (small, repeat(small, "tenfold"))}
            )
        if only != "days":
            simulated, counts = workspace.open_market("sim-power"), (ZONES, COPIES * ZONES)
            compare(BY_ZONES, {f"{count} zones": with_zones(simulated, count) for count in counts})


if __name__ == "__main__":
    main()
