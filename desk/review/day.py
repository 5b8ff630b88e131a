"""A past day: what cleared, what was forecast, and which side of the book moved."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from curvedesk.data.calendar import DAY, as_day
from curvedesk.data.curves import Curves
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Market, Place
from curvedesk.desk import auctions, workspace
from curvedesk.desk.forecast.failure import Failure
from curvedesk.desk.forecast.forecasting import DayForecast
from curvedesk.desk.jobs.tasks import task
from curvedesk.desk.review.moves import moves
from curvedesk.desk.review.past import Past, year_until
from curvedesk.desk.review.reviewed import Source, forecast_to_review
from curvedesk.desk.suspects.notes import stored_notes
from curvedesk.desk.zones import provenance, splitting


@dataclass(frozen=True)
class Review:
    """One day, with one of its periods in detail.

    Attributes:
        periods_in_day: by the clock, with or without an auction.
        table: by period: minute, price, quantity, the `change` from `before` and its parts
            in `moves.CAUSES`; with a forecast, also forecast, q05, q95 and miss. `rebuilt` and
            `earlier_rebuilt` say whether the book of either day is, and `regrouped` whether the
            zone shared it with other zones than `before`.
        forecast: of the day; None if the model had a `failure`.
        source: whether that forecast is published or recomputed.
        before: the previous day with auctions, if any.
        earlier_mean: that day's mean price; NaN if it had none.
        book, earlier_book: the period's books on the two days; None with only prices.
        groups: how the market split, as `splitting.price_groups` gives it.
        zone_notes: where the day's books by zone come from.
        warnings: which of the day's books are suspect.
    """

    market: Market
    day: date
    period: int
    periods_in_day: int
    resolution: int
    table: pd.DataFrame
    forecast: DayForecast | None
    failure: Failure | None
    source: Source
    before: date | None
    earlier_mean: float
    is_earlier_suspect: bool
    book: Curves | None
    earlier_book: Curves | None
    past: Past
    groups: pd.DataFrame | None
    zone_notes: list[str]
    warnings: list[str]

    def against(self, forecast: DayForecast) -> "Review":
        """The same day beside another recomputed forecast."""
        table = _with_forecast(self.table, forecast.table())
        source = replace(self.source, kept=None)
        return replace(self, table=table, forecast=forecast, failure=None, source=source)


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
    table = workspace.cache().remember(("moves", data), lambda: moves(snapshot, day))
    if forecast:
        prices = forecast.table() if shown.source.kept is None else shown.source.kept.prices
        table = _with_forecast(table, prices)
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
        periods_in_day=len(snapshot.minutes(day)),
        resolution=snapshot.resolution(day),
        table=table,
        forecast=forecast,
        failure=shown.failure,
        source=shown.source,
        before=before,
        earlier_mean=auctions.cleared(snapshot, before, before)["price"].mean()
        if before
        else np.nan,
        is_earlier_suspect=bool(before and stored_notes(snapshot, before, before)),
        book=book,
        earlier_book=auctions.book_at(snapshot, before, minute) if before and book else None,
        past=workspace.cache().remember(
            ("past", data, minute), lambda: year_until(snapshot, day, minute)
        ),
        groups=splitting.price_groups(snapshot, day),
        zone_notes=provenance.notes(snapshot, day, day),
        warnings=stored_notes(snapshot, day, day),
    )


def _with_forecast(table: pd.DataFrame, prices: pd.DataFrame) -> pd.DataFrame:
    expected = prices.set_index("period").reindex(table.index)
    return table.assign(
        forecast=expected["price"],
        q05=expected["q05"],
        q95=expected["q95"],
        miss=table["price"] - expected["price"],
    )
