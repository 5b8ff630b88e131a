"""Time and memory on two years of bids, and on the same books repeated to ten times as many."""

import re
import shutil
import time
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from benchmarks.harness import in_new_process, power_market, print_table, scratch_home
from curvedesk.data.books import step_columns, to_steps
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import api, workspace
from curvedesk.desk.review import day as review

COPIES = 10
WORK = {
    "Every auction's price": lambda name, last: api.prices(name),
    "A cold forecast": lambda name, last: api.forecast(name),
    "A day's review": lambda name, last: review.review(name, last, 1, "naive"),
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
    WORK[work](name, workspace.open_market(name).last_day)
    status = Path("/proc/self/status").read_text()
    peak = int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024
    return f"{time.process_time() - start:.1f} s, {peak:,.0f} MB"


def main() -> None:
    with scratch_home():
        small = power_market()
        markets = [small, repeat(small, "tenfold")]
        rows = []
        for work in WORK:
            rows.append([work])
            for market in markets:
                shutil.rmtree(workspace.home() / "cache", ignore_errors=True)
                rows[-1].append(in_new_process(measure, work, market.market.name))
        print_table([small.market.label, *(f"{len(m.days):,} days" for m in markets)], rows)


if __name__ == "__main__":
    main()
