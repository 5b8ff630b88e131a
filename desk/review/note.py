"""The morning's note: a reviewed day in two or three sentences that can be sent as they stand.

Changes are given in the price's unit, never in percent, which means nothing near zero or below it.
"""

import math
from datetime import date

import numpy as np

from curvedesk.data.calendar import DAY, clock_label
from curvedesk.data.words import counted
from curvedesk.desk.review.day import Review
from curvedesk.models.numerics import scores

# Each part of a price's change: what it is called when it raised the price, and when it lowered it.
_CAUSES = {
    "from_supply": ("tighter supply", "looser supply"),
    "from_demand": ("stronger demand", "weaker demand"),
    "from_regrouping": ("clearing with a different set of zones",) * 2,
}
_MOST_DECIMALS = 6
# An earlier day that lies further back than this is given its year.
_MONTHS_BACK = 180 * DAY


def morning_note(review: Review) -> str:
    """What the price did, which side of the book moved it, and how the forecast fared."""
    return " ".join(filter(None, (_price(review), _causes(review), _forecast(review))))


def price_decimals(review: Review) -> int:
    """Two, or for prices well below 1 as many as show three digits."""
    largest = review.table["price"].abs().max()
    return min(2 - math.floor(math.log10(largest)), _MOST_DECIMALS) if 0 < largest < 1 else 2


def in_range(review: Review) -> tuple[int, int]:
    """How many prices lay in the forecast's 90% range, and how many had one."""
    held = scores.held(*(review.table[column] for column in ("price", "q05", "q95")))
    return int(np.nansum(held)), int(np.isfinite(held).sum())


def _price(review: Review) -> str:
    day, priced = review.day, review.table.dropna(subset="price")
    opening = f"{review.market.label}, {_day(day)} {day.year}:"
    if priced.empty:
        return f"{opening} supply and demand did not cross, so there was no price{_doubt(review)}."
    prices = priced["price"]
    mean = review.market.with_price_unit(_number(review, prices.mean()))
    if len(priced) == 1:
        level = f"the price{_at(review, priced.index[0])} was {mean}"
    elif len(priced) < review.periods_in_day:
        some = f"{len(priced)} of {review.periods_in_day} periods"
        level = f"the price averaged {mean} over the {some} that have one"
    else:
        level = f"the price averaged {mean}"
    low, high = (_number(review, prices.agg(end)) for end in ("min", "max"))
    span = ""
    if low != high:
        span = (
            f", with a low of {low}{_at(review, prices.idxmin())} "
            f"and a high of {high}{_at(review, prices.idxmax())}"
        )
    return f"{opening} {level}{_change(review)}{span}{_doubt(review)}."


def _change(review: Review) -> str:
    change = review.table["change"].mean()
    if review.before is None or np.isnan(change):
        return ""
    earlier = "the day before" if review.before == review.day - DAY else _day(review.before)
    if review.before < review.day - _MONTHS_BACK:
        earlier += f" {review.before.year}"
    # Missing periods and clock changes make the two days' means no fair comparison.
    if not _is_zero(review, review.table["price"].mean() - review.earlier_mean - change):
        earlier += " in the periods that both days share"
    if _is_zero(review, change):
        return f", level with {earlier}"
    return f", {'up' if change > 0 else 'down'} {_number(review, abs(change))} on {earlier}"


def _doubt(review: Review) -> str:
    if review.warnings:
        return "; some of this day's data is suspect"
    if review.is_earlier_suspect and review.table["change"].notna().any():
        return "; some of the earlier day's data is suspect"
    return ""


def _causes(review: Review) -> str:
    """Largest first. Nothing where there are no books to compare."""
    table = review.table
    parts = table[list(_CAUSES)].mean()
    if parts.isna().any():
        return ""
    said = []
    for cause, part in sorted(parts.items(), key=lambda item: -abs(item[1])):
        if not _is_zero(review, part):
            (raised, lowered), size = _CAUSES[str(cause)], _number(review, abs(part))
            said.append(f"{raised} added {size}" if part > 0 else f"{lowered} took off {size}")
    if not said:
        return "On balance, neither supply nor demand moved it."
    listed = " and ".join(filter(None, (", ".join(said[:-1]), said[-1])))
    if (table["rebuilt"] | table["earlier_rebuilt"]).any():
        listed += ", going by books that are partly rebuilt"
    return f"{listed[0].upper()}{listed[1:]}."


def _forecast(review: Review) -> str:
    if review.forecast is None:
        return "There is no forecast to set against it."
    name = f"The published forecast ({review.forecast.spec})"
    if review.source.kept is None:
        name = f"The forecast ({review.forecast.spec}, recomputed afterwards)"
    scored = review.table.dropna(subset="miss")
    if scored.empty:
        return f"{name} has no price to be set against."
    period = scored["miss"].abs().idxmax()
    miss, (held, ranged) = scored["miss"][period], in_range(review)
    worst = f"{_number(review, abs(miss))} too {'low' if miss > 0 else 'high'}"
    if len(scored) == 1:
        said = f"{name} was {'right' if _is_zero(review, miss) else worst}{_at(review, period)}"
        side = "inside" if held else "outside"
        return f"{said}, and the price was {side} its 90% range." if ranged else f"{said}."
    if len(scored) < review.table["price"].count():
        name += f", in the {len(scored)} periods that it covers,"
    said = f"{name} was right throughout"
    if not _is_zero(review, miss):
        mean = _number(review, scored["miss"].abs().mean())
        said = f"{name} was off by {mean} on average, and at worst {worst}{_at(review, period)}"
    if ranged:
        said += f"; its 90% range held in {held} of {counted(ranged, 'period')}"
    return f"{said}."


def _at(review: Review, period: int) -> str:
    """Empty where the day is one period."""
    minute = int(review.table["minute"][period])
    return f" at {clock_label(minute)}" if review.periods_in_day > 1 else ""


def _day(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B}"


def _number(review: Review, value: float) -> str:
    return f"{value:z,.{price_decimals(review)}f}"


def _is_zero(review: Review, value: float) -> bool:
    return round(float(value), price_decimals(review)) == 0
