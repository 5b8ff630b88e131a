"""What a review says, once, for both the screen and the HTML file."""

from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from curvedesk.components.screens.review import figures, splitting
from curvedesk.components.widgets.controls import day_label, number, period_label
from curvedesk.components.widgets.figures import Figure
from curvedesk.components.widgets.market_figures import rows_height
from curvedesk.data.words import counted
from curvedesk.desk.review.day import Review
from curvedesk.desk.review.moves import CAUSES
from curvedesk.desk.review.note import in_range, price_decimals
from curvedesk.models.numerics import scores

SURPRISES = 5
OUT_OF_SAMPLE = "The forecast and its ranges used only earlier days."


class Panel(NamedTuple):
    """A titled chart or table. `name` is its id on the screen."""

    name: str
    title: str
    hint: str
    body: Figure | pd.DataFrame
    height: int = 320
    is_wide: bool = False


def title(review: Review) -> str:
    """The heading."""
    return f"Review of {review.market.label}: {day_label(review.day)}"


def short_day(day: date | None) -> str:
    """Such as `Mon 3 Jun`."""
    return f"{day:%a} {day.day} {day:%b}" if day else ""


def headline(review: Review) -> list[tuple[str, str, str, str]]:
    """Each headline number's label, value, unit and detail. One that is unknown is left out."""
    table, unit = review.table, _unit(review)
    mean, decimals = table.mean(), price_decimals(review)

    def price(value: float, *, signed: bool = False) -> str:
        return number(value, decimals, signed=signed)

    label, detail = "Price", ""
    if len(table) > 1:
        label = "Day's mean price"
        detail = f"{price(table['price'].min())} to {price(table['price'].max())}"
    elif mean["quantity"] > 0:
        detail = f"{number(mean['quantity'])} {review.market.quantity_unit} traded"
    stats = [(label, price(mean["price"]), unit, detail)]
    if np.isfinite(mean["change"]):
        supply, demand, regrouping = (price(mean[cause], signed=True) for cause in CAUSES)
        detail = f"Supply {supply}, demand {demand}"
        if table["regrouped"].any():
            detail += f", in another group {regrouping}"
        if review.book is None:
            detail = f"It was {price(review.earlier_mean)}"
        label = f"Change on {short_day(review.before)}"
        stats.append((label, price(mean["change"], signed=True), unit, detail))
    if not (review.forecast and np.isfinite(mean["miss"])):
        return stats
    latest = pd.Series(review.forecast.latest_price, review.forecast.periods)
    naive = f"Repeating the latest day: {price((table['price'] - latest).abs().mean())}"
    label = f"Mean error of {review.forecast.spec}, {review.source.word}"
    stats.append((label, price(table["miss"].abs().mean()), unit, naive))
    held, count = in_range(review)
    if count:
        noun = "period" if count == 1 else "periods"
        stats.append(("The 90% range held", f"{held} of {count}", "", noun))
    return stats


def day_rows(review: Review) -> list[list[Panel]]:
    """The panels about the day itself, row by row."""
    found = [_against_forecast(review)]
    if review.table["change"].notna().any():
        found.append(_moves(review))
    if review.forecast and len(review.table) > 1:
        hint = "The periods that the forecast missed by most."
        found.append([Panel("surprises", "Biggest surprises", hint, _surprises(review))])
    if review.groups is not None:
        found.append([_split(review, review.groups)])
    return found


def year_rows(review: Review) -> list[list[Panel]]:
    """The panels about the year up to it."""
    past, books = review.past, review.past.books
    prices, counts = "Gaps are days without an auction.", "Bids at one price count as one step."
    if past.rebuilt.any():
        share = past.rebuilt[np.isfinite(past.prices)].mean()
        prices += f" Of the books, {share:.1%} are rebuilt, and clear at the official price."
        counts += " Some books are rebuilt."
    found = [[Panel("map", "Prices over the last year", prices, figures.price_map(review))]]
    if books is None:
        return found
    curves = "Some of the last year's days, coloured by date."
    if books.curve_rebuilt.any():
        curves += " Dotted ones are rebuilt."
    groupings = ["weekday", "month"] if review.resolution == 1 else ["hour", "weekday", "month"]
    histories = [figures.curve_history(books, review.market, side) for side in (0, 1)]
    return [
        *found,
        [
            Panel(side, f"History of {side}, {when(review)}", curves, history)
            for side, history in zip(("supply", "demand"), histories, strict=True)
        ],
        [
            Panel(by, f"Bids by {by}", counts, figures.bid_counts(books, by), 230)
            for by in groupings
        ],
    ]


def when(review: Review) -> str:
    """The clock times of the period that is shown in detail."""
    return period_label(int(review.table["minute"][review.period]), review.resolution)


def _unit(review: Review) -> str:
    """An unknown unit is mentioned on the charts' axes, which is often enough."""
    return review.market.price_unit if review.market.has_price_unit else ""


def _against_forecast(review: Review) -> list[Panel]:
    forecast, is_published = review.forecast, review.source.kept is not None
    prices = "The forecast and its ranges are as published." if is_published else OUT_OF_SAMPLE
    if review.failure:
        prices = review.failure.reason
    title = "Price against the forecast" if forecast else "Price"
    panels = [Panel("prices", title, prices, figures.prices(review), 360)]
    if review.book is None:
        return panels
    title, curves = "Curves", "The real book is solid."
    if review.table["rebuilt"][review.period]:
        curves = "The solid book is rebuilt: the zone split off alone."
    if figures.has_forecast_curves(review):
        title = "Curves against the forecast"
        curves += " The forecast is dashed, and any shading is its 90% range at each price."
    chart = figures.curves(review, review.book)
    return [*panels, Panel("curves", f"{title}, {when(review)}", curves, chart, 360)]


def _moves(review: Review) -> list[Panel]:
    table, book, earlier, books = review.table, review.book, review.earlier_book, review.past.books
    chart = figures.change_by_side(review)
    if book is None or earlier is None or books is None:
        hint = "With bids, this would also show which side moved the price."
        return [Panel("sides", f"Change on {short_day(review.before)}", hint, chart, 260)]
    rebuilt = table["rebuilt"] | table["earlier_rebuilt"]
    sides = "Each side's curve was swapped for the day before's, in turn."
    if table["regrouped"].any():
        sides += " That says nothing where the zone was in another price group."
    if rebuilt.any():
        sides += " A ring marks a book that is rebuilt on either day."
    moves = "Right of zero, more was bid. Dotted: the price (green) and the day before's."
    if table["regrouped"][review.period]:
        moves += " The zone was in another price group, so these are partly other zones' bids."
    if rebuilt[review.period]:
        moves += " The book is rebuilt on at least one of the days."
    by_price = figures.change_by_price(review, earlier, book, books.curve_prices)
    return [
        Panel("sides", "Which side moved the price", sides, chart),
        Panel("moves", f"At which prices, {when(review)}", moves, by_price),
    ]


def _split(review: Review, groups: pd.DataFrame) -> Panel:
    counts = groups.groupby("period")["group"].nunique()
    hint = (
        f"It split in {(counts > 1).sum()} of {counted(len(counts), 'period')}. "
        "Zones with one letter cleared together, and A is the dearest. "
        "Grey is the largest group, red is dearer and blue cheaper."
    )
    if groups["rebuilt"].any():
        hint += " A star marks a rebuilt book."
    chart = splitting.price_groups(groups, review)
    height = rows_height(groups["zone"].nunique())
    return Panel("groups", "How the market split", hint, chart, height, review.resolution > 1)


def _surprises(review: Review) -> pd.DataFrame:
    table = review.table.dropna(subset="miss")
    worst = table.loc[table["miss"].abs().nlargest(SURPRISES).index]
    unit = f" ({_unit(review)})" if _unit(review) else ""
    headings = {
        "price": "Cleared",
        "forecast": "Forecast",
        "miss": "Miss",
        "q05": "Range from",
        "q95": "Range to",
    }
    held = scores.held(worst["price"], worst["q05"], worst["q95"])
    shown = pd.DataFrame(
        {
            "Period": worst.index,
            "Time": [period_label(minute, review.resolution) for minute in worst["minute"]],
            **{words + unit: worst[name].to_numpy() for name, words in headings.items()},
            "90% range": np.select([held == 1, held == 0], ["held", "missed"], "none"),
        }
    )
    if worst["rebuilt"].any():
        shown["Book"] = np.where(worst["rebuilt"], "rebuilt", "published")
    return shown
