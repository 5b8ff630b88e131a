"""A past day: what cleared, what was forecast, and which side of the book moved."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from curvedesk.data.arrays import Bools, Days, Floats
from curvedesk.data.calendar import DAY, as_day, slot_minutes, slot_of
from curvedesk.data.clearing import clear
from curvedesk.data.curves import Curves
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Market, Place
from curvedesk.data.store.panel import Panel
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import auctions, workspace
from curvedesk.desk.evaluation.reviewed import Source, forecast_to_review
from curvedesk.desk.forecast.failure import Failure
from curvedesk.desk.forecast.forecasting import DayForecast
from curvedesk.desk.jobs.tasks import task
from curvedesk.desk.suspects.notes import stored_notes
from curvedesk.desk.zones import provenance, splitting

HISTORY_DAYS = 366
CURVES_DRAWN = 60
CURVE_PRICES = 120
CAUSES = ("from_supply", "from_demand", "from_regrouping")


@dataclass(frozen=True)
class Past:
    """The year up to a day.

    Attributes:
        prices: (days, slots), NaN where there was no auction.
        rebuilt: (days, slots) where the book is rebuilt.
        books: None where there are only prices.
    """

    days: Days
    prices: Floats
    rebuilt: Bools
    books: "PastBooks | None"


@dataclass(frozen=True)
class PastBooks:
    """The books of the year up to a day.

    Attributes:
        counts: mean steps an auction on each side, by "hour", "weekday" and "month".
        curves: (2, curve days, curve prices) one period's supply and demand on some of the days.
        curve_rebuilt: (curve days,) which of those are rebuilt.
    """

    counts: dict[str, pd.DataFrame]
    curve_days: Days
    curve_prices: Floats
    curves: Floats
    curve_rebuilt: Bools


@dataclass(frozen=True)
class Review:
    """One day, with one of its periods in detail.

    Attributes:
        table: by period: minute, price, quantity, the `change` from `before` and its parts
            in `CAUSES`; with a forecast, also forecast, q05, q95 and miss. `rebuilt` and
            `earlier_rebuilt` say whether the book of either day is, and `regrouped` whether the
            zone shared it with other zones than `before`.
        forecast: of the day; None if the model had a `failure`.
        source: whether that forecast is published or recomputed.
        before: the previous day with auctions, if any.
        book, earlier_book: the period's books on the two days; None with only prices.
        groups: how the market split, as `splitting.price_groups` gives it.
        zone_notes: where the day's books by zone come from.
        warnings: which of the day's books are suspect.
    """

    market: Market
    day: date
    period: int
    resolution: int
    table: pd.DataFrame
    forecast: DayForecast | None
    failure: Failure | None
    source: Source
    before: date | None
    book: Curves | None
    earlier_book: Curves | None
    past: Past
    groups: pd.DataFrame | None
    zone_notes: list[str]
    warnings: list[str]


def price_change_by_side(
    before: Curves, after: Curves, market: Market, market_after: Market | None = None
) -> tuple[float, float]:
    """How much of the price change between two exact books came from supply, and from demand.

    Each side is swapped in alone. Its effect depends on whether the other has moved yet, so both
    orders are averaged (the Shapley value), and the two parts add up to the change.

    Args:
        market_after: the market on the later day, if its floor or cap had changed by then.
    """
    prices = np.union1d(before.prices, after.prices)
    supply = [book.supply_at(prices) for book in (before, after)]
    demand = [book.demand_at(prices) for book in (before, after)]
    later = market_after or market
    price = np.array(
        [[clear(Curves.from_steps(prices, s, d), later).price for d in demand] for s in supply]
    )
    if later != market:
        price[0, 0] = clear(before, market).price
    return float((price[1] - price[0]).mean()), float((price[:, 1] - price[:, 0]).mean())


@task
def review(
    place: Place,
    day: date | str | None,
    period: int | None,
    model: str,
    periods: list[int] | None = None,
    *,
    recompute: bool = False,
) -> Review:
    """Review `day`, by default the last, in detail at `period`, by default its biggest surprise.

    The forecast is the published one. If there is none, or to `recompute`, it is `model`'s, for
    only `periods` if that is slow.
    """
    snapshot = workspace.open_market(place)
    day = snapshot.last_held_day if day is None else as_day(day)
    snapshot = snapshot.covering(day, day)
    auctions.days_between(snapshot, day, day)  # Says so if that day has no auction.
    shown = forecast_to_review(snapshot, day, model, periods, recompute=recompute)
    forecast = shown.forecast
    data = (snapshot.market, snapshot.digest(day))
    table = workspace.cache().remember(("moves", data), lambda: _moves(snapshot, day))
    if forecast:
        prices = forecast.table() if shown.source.kept is None else shown.source.kept.prices
        expected = prices.set_index("period")[["price", "q05", "q95"]]
        table = table.join(expected.rename(columns={"price": "forecast"}))
        table["miss"] = table["price"] - table["forecast"]
    if period is None:
        period = int(table["miss" if forecast else "change"].abs().fillna(-1).idxmax())
    book = snapshot.book(day, period) if snapshot.has_books else None
    if period not in table.index:
        raise CurvedeskError(f"{snapshot.market.title} has no price for period {period} of {day}.")
    minute = int(snapshot.minutes(day)[period - 1])
    before = max(snapshot.days_until(day - DAY), default=None)
    return Review(
        market=snapshot.market,
        day=day,
        period=period,
        resolution=snapshot.resolution(day),
        table=table,
        forecast=forecast,
        failure=shown.failure,
        source=shown.source,
        before=before,
        book=book,
        earlier_book=auctions.book_at(snapshot, before, minute) if before and book else None,
        past=workspace.cache().remember(
            ("past", data, minute), lambda: _past(snapshot, day, minute)
        ),
        groups=splitting.price_groups(snapshot, day),
        zone_notes=provenance.notes(snapshot, day, day),
        warnings=stored_notes(snapshot, day, day),
    )


def _moves(snapshot: Snapshot, day: date) -> pd.DataFrame:
    cleared = auctions.cleared(snapshot, day, day)
    table = cleared.set_index("period").drop(columns="date")
    table["minute"] = snapshot.minutes(day)[table.index - 1]
    parts = np.full((len(table), len(CAUSES)), np.nan)
    table["rebuilt"] = provenance.is_rebuilt(snapshot, cleared)
    table["earlier_rebuilt"] = table["regrouped"] = False
    change = np.full(len(table), np.nan)
    for before in snapshot.days_until(day - DAY)[-1:]:
        if not snapshot.has_books:
            periods = [auctions.period_at(snapshot, before, minute) for minute in table["minute"]]
            earlier_prices = auctions.cleared(snapshot, before, before).set_index("period")["price"]
            change = table["price"].to_numpy() - earlier_prices[periods].to_numpy()
            break
        table["earlier_rebuilt"] = auctions.rebuilt_at(snapshot, before, table["minute"])
        markets = snapshot.market.on(before), snapshot.market.on(day)
        for row, (period, minute) in enumerate(table["minute"].items()):
            both = (before, auctions.period_at(snapshot, before, minute)), (day, period)
            earlier, later = (snapshot.book(*auction) for auction in both)
            sides = price_change_by_side(earlier, later, *markets)
            # One group's supply against another's demand is no book that anyone could have faced.
            if len({splitting.shares_book_with(snapshot, *auction) for auction in both}) > 1:
                table.loc[period, "regrouped"] = True
                parts[row] = 0, 0, sum(sides)
            else:
                parts[row] = *sides, 0
        change = parts.sum(axis=1)
    return table.assign(change=change, **dict(zip(CAUSES, parts.T, strict=True)))


def _past(snapshot: Snapshot, day: date, minute: int) -> Past:
    first = next(d for d in snapshot.days if (day - d).days < HISTORY_DAYS)
    resolution = snapshot.resolution(day)
    panel = Panel.of(snapshot, first, day, resolution)
    prices = np.where(
        panel.observed & (panel.column("quantity") != 0), panel.column("price"), np.nan
    )
    rebuilt = _rebuilt_slots(snapshot, panel.days, resolution)
    books = _past_books(panel, minute, rebuilt) if snapshot.has_books else None
    return Past(panel.days, prices, rebuilt, books)


def _past_books(panel: Panel, minute: int, rebuilt: Bools) -> PastBooks:
    snapshot, day, resolution = panel.snapshot, panel.days[-1].item(), rebuilt.shape[1]
    slot = int(slot_of(np.array(minute), resolution))
    rows = np.flatnonzero(panel.observed[:, slot])
    rows = rows[np.unique(np.linspace(len(rows) - 1, 0, CURVES_DRAWN).astype(int))]
    low, high = np.quantile(panel.column("price")[:, slot], [0.01, 0.99])
    margin = (high - low) / 2 or max(abs(high) / 4, 1)
    floor, cap = snapshot.market.on(day).bounds
    grid = np.linspace(max(low - margin, floor), min(high + margin, cap), CURVE_PRICES)
    books = [panel.book(row, slot) for row in rows]
    curves = np.array(
        [[book.supply_at(grid) for book in books], [book.demand_at(grid) for book in books]]
    )

    row, column = np.nonzero(panel.observed)
    steps = pd.DataFrame(
        {side: panel.column(f"{side}_steps")[row, column] for side in ("sell", "buy")}
    )
    dates = pd.DatetimeIndex(panel.days[row])
    groups = {"hour": column * 24 // resolution, "weekday": dates.day_of_week, "month": dates.month}
    counts = {name: steps.groupby(np.asarray(group)).mean() for name, group in groups.items()}
    return PastBooks(
        counts=counts,
        curve_days=panel.days[rows],
        curve_prices=grid,
        curves=curves,
        curve_rebuilt=rebuilt[rows, slot],
    )


def _rebuilt_slots(snapshot: Snapshot, days: Days, resolution: int) -> Bools:
    """(days, slots) where a zone's book is rebuilt."""
    rebuilt = np.zeros((len(days), resolution), dtype=bool)
    for row, day in enumerate(days.tolist()):
        if snapshot.market.zone and day in snapshot:
            rebuilt[row] = auctions.rebuilt_at(snapshot, day, slot_minutes(resolution))
    return rebuilt
