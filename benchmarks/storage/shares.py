"""What a four-hour battery would have earned on JEPX in 2024, as shares of perfect foresight."""

import argparse
import os
from contextlib import nullcontext
from typing import Any

import pandas as pd

from benchmarks import harness
from benchmarks.zones.accuracy import MARKET, import_market
from curvedesk.desk import workspace
from curvedesk.desk.bidding.storage.replay import STRATEGIES
from curvedesk.desk.bidding.storage.tables import replay_storage
from curvedesk.desk.evaluation.chance import p_value_in_words

FIRST, MIDDLE, LAST = "2024-01-02", "2024-07-01", "2024-12-31"
HOURS, EFFICIENCY, PASS_THROUGH = 4, 0.85, 0.65
COMPARED = ["plan", "no_impact", "day_before"]
POLICIES = {
    "any price": {},
    "risk 0.5": {"risk": 0.5},
    "limits, default penalty": {"limits": True},
    "limits, penalty 1": {"limits": True, "penalty": 1},
}


def replayed(market: str, power: float, first: str = FIRST, **options: Any) -> pd.DataFrame:
    """The replay's summary, by strategy."""
    asset = {"power": power, "energy": HOURS * power, "efficiency": EFFICIENCY}
    summary = replay_storage(market, asset, first, LAST, pass_through=PASS_THROUGH, **options)
    assert (summary["days"] == len(pd.date_range(first, LAST))).all(), summary.attrs["notes"]
    return summary.set_index("strategy")


def print_shares(market: str, cases: list[tuple[str | None, float]]) -> None:
    """A row for each zone and power. The p-value is that of the plan's gain."""
    rows = []
    for zone, power in cases:
        found = replayed(market, power, zone=zone)
        others = [
            f"{found['share'][s]:.3f} ({p_value_in_words(found['p_value'][s])})"
            for s in COMPARED[1:]
        ]
        best = found["profit"]["perfect_foresight"] / 1e6
        place = (zone or "national").title()
        rows.append([place, f"{power:,}", f"{found['share']['plan']:.4f}", *others, f"{best:,.0f}"])
    headings = [STRATEGIES[name] for name in COMPARED]
    harness.print_table(["Book", "MW", *headings, "Perfect foresight (million JPY)"], rows)


def national(market: str) -> None:
    """The whole market's book."""
    print_shares(market, [(None, power) for power in (50, 3000)])


def zones(market: str) -> None:
    """Kyushu's and Tokyo's own books."""
    print_shares(market, [(zone, power) for zone in ("kyushu", "tokyo") for power in (50, 500)])


def policies(market: str) -> None:
    """What the risk setting and limit prices do for 1,000 MW nationally, in the second half."""
    rows = []
    for name, policy in POLICIES.items():
        found = replayed(market, 1000, MIDDLE, **policy)
        plan, gain = found.loc["plan"], ""
        if "any_price" in found.index:
            unlimited = found.loc["any_price"]
            gain = (
                f"{unlimited['plan_gain'] / 1e6:+,.1f} ({p_value_in_words(unlimited['p_value'])})"
            )
        amounts = f"{plan['profit'] / 1e6:,.0f}", f"{plan['worst_days'] / 1e6:,.2f}"
        rows.append([name, f"{plan['share']:.3f}", *amounts, f"{plan['shortfall']:,.0f}", gain])
    headings = ["Share", "Profit", "Worst 5% of days", "Shortfall (MWh)", "Gain from limits"]
    harness.print_table([f"From {MIDDLE}, in millions of JPY", *headings], rows)


PARTS = {"national": national, "zones": zones, "policies": policies}


def main() -> None:
    """Print a table for each part."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--weather", action="store_true", help="import the weather forecasts too")
    parser.add_argument("--home", help="keep the market and the cache here, to run again quickly")
    parser.add_argument("--market", help="import nothing, and use this market of that home")
    options = parser.parse_args()
    if not (folder := harness.reference()):
        parser.error("set CURVEDESK_REFERENCE_DATA to the folder of real data")
    if options.home:
        os.environ["CURVEDESK_HOME"] = options.home
    with nullcontext() if options.home else harness.scratch_home():
        if options.market is None and options.weather:
            import_market(folder)
        elif options.market is None and MARKET not in workspace.user_store():
            harness.zonal_market()
        snapshot = workspace.open_market(options.market or MARKET)
        covariates = ", ".join(snapshot.table("covariates")["name"].unique()) or "none"
        print(f"Data: {snapshot.market.label}, {FIRST} to {LAST}. Covariates: {covariates}\n")
        for part in options.parts or PARTS:
            PARTS[part](snapshot.market.name)


if __name__ == "__main__":
    main()
