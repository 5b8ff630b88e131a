"""What to tell of forecasts that have just been imported."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from curvedesk.data.errors import THEN_PASS, Message, Option
from curvedesk.data.readers.sheet import quoted
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.words import some_of
from curvedesk.desk.importing.forecasts import held
from curvedesk.desk.importing.report import SHOWN_ZONES, spans
from curvedesk.models.numerics.copies import STRETCH_DAYS

# Forecasts this many times the real prices, or that much smaller, are likely in another unit.
OTHER_UNIT = 5
# Clearing a zone's books takes time. A backtest checks all the days that it scores.
DAYS_CLEARED = STRETCH_DAYS


def forecast_notes(market: Snapshot, rows: pd.DataFrame) -> list[str]:
    """How to score the imported `rows`, and whatever looks wrong with them."""
    notes: list[str] = []
    for name, own in rows.groupby("name"):
        spec, zones = (
            held.spec_of(str(name)),
            [zone or "the whole market" for zone in own["zone"].unique()],
        )
        where = f" for {some_of(zones, SHOWN_ZONES)}" if market.zones else ""
        notes.append(f"The forecasts{where} go by {quoted(spec)} in a backtest and on Compare.")
        for zone, dates in own.groupby("zone")["date"]:
            place = (market.in_zone(str(zone)) if zone else market).without_books
            notes += _doubts(
                place, str(name), [d.date() for d in dates.unique() if d.date() in place]
            )
    return list(dict.fromkeys(notes))


def _doubts(place: Snapshot, name: str, days: list[date]) -> Iterator[str]:
    if not days:
        yield f"{place.market.title} has no price yet on any day that {quoted(name)} forecasts."
        return
    stored = held.by_day(place, name)
    if unlike := [day for day in days if stored[day][0] != place.resolution(day)]:
        yield (
            f"On {spans(unlike)} the forecasts' periods are not the market's. A longer period's "
            "forecast will hold for each auction in it, and shorter ones will be averaged."
        )
    rows = _beside_real_prices(place, name, sorted(days))
    yield from held.copy_notes(quoted(name), rows)
    forecast, real = rows["price"].abs().mean(), rows["actual_price"].abs().mean()
    if real > 0 and not 1 / OTHER_UNIT < forecast / real < OTHER_UNIT:
        yield Message(
            f"{quoted(name)} is {forecast / real:.3g} times the real price on average. If it is "
            "in another unit, import it again and ",
            *(THEN_PASS, Option("price_unit"), "."),
        )


def _beside_real_prices(place: Snapshot, name: str, days: list[date]) -> pd.DataFrame:
    """Columns date, period, price and actual_price."""
    real = place.table("prices")
    if not real["date"].isin(pd.to_datetime(days)).any():
        days = days[-DAYS_CLEARED:]
        real = place.auctions(days[0], days[-1])
    forecasts = [
        (day, period, price)
        for day in days
        if (values := held.on_periods(place, name, day)) is not None
        for period, price in enumerate(values[:, 0], start=1)
    ]
    rows = pd.DataFrame(forecasts, columns=["date", "period", "price"])
    real = real[["date", "period", "price"]].rename(columns={"price": "actual_price"})
    return rows.astype({"date": real["date"].dtype}).merge(real).dropna()
