"""What-if checked on the last year: price impact, fill chances, and the best order."""

import argparse
from datetime import date

import numpy as np
import pandas as pd

from benchmarks.harness import power_market, print_table, reference, scratch_home
from curvedesk.data.calendar import DAY
from curvedesk.data.clearing import fill_share, queue_at
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import api, workspace
from curvedesk.desk.bidding import pass_through
from curvedesk.desk.bidding.basis import Basis
from curvedesk.desk.evaluation import backtest
from curvedesk.desk.evaluation.chance import p_value_text
from curvedesk.desk.forecast.forecasting import make_forecast

# Sizes of the bids whose fill is predicted, as shares of the mean quantity cleared.
SIZES = np.array([0.003, 0.015, 0.03])
# Their limits lie this many of last month's mean daily price changes from the forecast price.
OFFSETS = np.linspace(-1.5, 1.5, 13)


def impact(market: Snapshot, days: list[date]) -> None:
    """`whatif --actual` against the exchange's own recalculated prices."""
    published = market.table("sensitivity")
    rows = []
    for size, bids in published[published["date"].dt.date >= days[0]].groupby("quantity"):
        errors = []
        for share in (1, None):
            misses = []
            for side, own in bids.groupby("side"):
                limit = 1e6 if side == "buy" else -1e6
                options = {"date": days[0], "last": days[-1], "actual": True, "pass_through": share}
                both = own.merge(
                    api.whatif(market.market.name, side, size, limit, **options),
                    on=["date", "period"],
                )
                misses.append((both["price_x"] - both["price_y"]).abs())
            errors.append(pd.concat(misses).mean())
        rows.append(
            [f"{size:,.0f}", *(f"{e:.3f}" for e in errors), f"{1 - errors[1] / errors[0]:.1%}"]
        )
    print_table(["Bid (MW)", "MAE, pass-through 1", "MAE, learned", "Closer by"], rows)


def fills(market: Snapshot, days: list[date]) -> None:
    """The predicted chance of a full fill, by tenths, against the share that really filled."""
    name, rules, cleared = market.market.name, market.market, market.auctions()
    plan = backtest.Plan.of(name, days[0], days[-1], ["auto"])
    backtest.make_all_centres(plan)
    sizes = SIZES[:, None] * cleared["quantity"][cleared["date"].dt.date < days[0]].mean()
    moves = cleared.pivot(index="date", columns="period", values="price").diff().abs().mean(axis=1)
    spread = moves.rolling(30, min_periods=1).mean().shift()
    predicted, filled = [], []
    for day, forecaster in plan.cases("auto"):
        through, result = (
            pass_through.learned(name, day),
            make_forecast(forecaster, forecaster.case(day), None),
        )
        basis = Basis(market, day, through, result)
        for period, price in zip(basis.periods, result.by_slot.price[result.index], strict=True):
            limits = (price + OFFSETS * spread[pd.Timestamp(day)]).round(2).clip(*rules.bounds)
            paths, book = basis.curves(period)[1:].widened(2), market.book(day, period)
            for side in ("buy", "sell"):
                chances, outcome = (
                    fill_share(queue_at(curves, rules, side, limits), through.moved(side, sizes))
                    == 1
                    for curves in (paths, book)
                )
                predicted.append(chances.mean(axis=0).ravel())
                filled.append(outcome.ravel())
    bids = pd.DataFrame({"predicted": np.concatenate(predicted), "filled": np.concatenate(filled)})
    rows = [
        [
            f"{10 * tenth}-{10 * tenth + 10}%",
            f"{len(own):,}",
            *(f"{100 * own[c].mean():.1f}" for c in own),
        ]
        for tenth, own in bids.groupby((10 * bids["predicted"]).astype(int).clip(upper=9))
    ]
    print_table(["Predicted chance", "Bids", "Mean predicted (%)", "Filled (%)"], rows)


def replay(market: Snapshot, days: list[date]) -> None:
    """Buyers and a seller in every period, with needs sized from the year before."""
    before = market.auctions(last=days[0] - DAY)
    price, quantity = (
        round(before["price"].median()),
        float(f"{0.035 * before['quantity'].mean():.1g}"),
    )
    rows = []
    needs = (("buy", round(1.2 * price)), ("sell", round(0.8 * price)), ("buy", price))
    for side, fallback in needs:
        found = api.replay(
            market.market.name, side, quantity, price, days[0], days[-1], fallback=fallback
        )
        need = f"{side} {quantity:,.0f}, worth {price}, fallback {fallback}"
        rows += [
            [
                need,
                r.strategy,
                f"{r.profit / 1e6:,.0f}",
                f"{r.worst_days / 1e6:,.1f}",
                f"{r.filled:.0%}",
                f"{r.suggested_gain / 1e6:+,.0f}",
                p_value_text(r.p_value),
            ]
            for r in found.itertuples()
        ]
    print(f"In millions. {found.attrs['notes'][0]}")
    print_table(
        ["Need", "Way to bid", "Profit", "Worst 5% of days", "Filled", "Suggestion's gain", "p"],
        rows,
    )


PARTS = {"impact": impact, "fills": fills, "replay": replay}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)} (default: all)")
    names = parser.parse_args().parts or PARTS
    with scratch_home():
        name = power_market().market.name
        if folder := reference():
            api.import_files(folder / "jepx" / "virtualprice.csv", name)
        market = workspace.open_market(name)
        days = market.days[-366:]
        print(f"Data: {market.market.label}, {days[0]} to {days[-1]}\n")
        for part in names:
            PARTS[part](market, days)


if __name__ == "__main__":
    main()
