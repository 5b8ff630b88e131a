"""What a review says, once, for both the screen and the HTML file."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from curvedesk.components.screens.review import figures, splitting
from curvedesk.components.widgets.controls import day_label, number, period_label
from curvedesk.components.widgets.figures import Figure
from curvedesk.components.widgets.market_figures import rows_height
from curvedesk.data.words import counted
from curvedesk.desk.evaluation.review import Review
from curvedesk.models.numerics import scores

SURPRISES = 5
OUT_OF_SAMPLE = "The forecast and its fan used only earlier days."


class Panel(NamedTuple):
    """A titled chart or table. `name` is its id on the screen."""

    name: str
    title: str
    hint: str
    body: Figure | pd.DataFrame
    height: int = 320


def title(review: Review) -> str:
    """The heading."""
    return f"Review of {review.market.label}: {day_label(review.day)}"


def headline(review: Review) -> list[tuple[str, str, str, str]]:
    """Each headline number's label, value, unit and detail."""
    table, unit = review.table, review.market.price_unit
    mean = table.mean()
    spread = f"{number(table['price'].min(), 2)} to {number(table['price'].max(), 2)}"
    traded = f"{number(mean['quantity'])} {review.market.quantity_unit} traded"
    stats = [
        (
            "Day's mean price" if len(table) > 1 else "Price",
            number(mean["price"], 2),
            unit,
            spread if len(table) > 1 else traded,
        )
    ]
    if review.before:
        supply, demand = (
            number(mean[side], 2, signed=True) for side in ("from_supply", "from_demand")
        )
        change = number(mean["change"], 2, signed=True)
        causes = f"Supply {supply}, demand {demand}"
        if table["regrouped"].any():
            causes += f", in another group {number(mean['from_regrouping'], 2, signed=True)}"
        stats.append(
            (
                f"Change on {review.before:%a %d %b}",
                change,
                unit,
                causes,
            )
        )
    if review.forecast:
        held = pd.Series(scores.held(table["price"], table["q05"], table["q95"])).dropna()
        latest = pd.Series(review.forecast.latest_price, review.forecast.periods)
        naive = f"Naive's was {number((table['price'] - latest).abs().mean(), 2)}"
        stats.append(
            (
                f"Mean error of {review.forecast.spec}, {review.source.word}",
                number(table["miss"].abs().mean(), 2),
                unit,
                naive,
            )
        )
        stats.append(
            (
                "The 90% range held",
                f"{held.sum():.0f} of {len(held)}",
                "",
                "periods" if len(held) != 1 else "period",
            )
        )
    return stats


def rows(review: Review) -> list[list[Panel]]:
    """The panels, row by row."""
    when = period_label(int(review.table["minute"][review.period]), review.resolution)
    found = [_against_forecast(review, when)]
    if review.groups is not None:
        found.append([_split(review, review.groups)])
    if review.forecast:
        hint = "The periods that the forecast missed by most."
        found.append([Panel("surprises", "Biggest surprises", hint, _surprises(review))])
    return [*found, _moves(review, when), *_last_year(review, when)]


def _against_forecast(review: Review, when: str) -> list[Panel]:
    prices = review.failure.reason if review.failure else OUT_OF_SAMPLE
    curves = "The real book is solid."
    if review.table["rebuilt"][review.period]:
        curves = "The solid book is rebuilt: the zone split off alone."
    if review.source.kept is None:
        curves += " Fans are pointwise 50, 80 and 90% ranges."
    else:
        prices = "The forecast and its fan are as published."
        curves += " Bands are the published pointwise 90% ranges."
    return [
        Panel("prices", "Price against the forecast", prices, figures.prices(review), 360),
        Panel(
            "curves", f"Curves against the forecast, {when}", curves, figures.curves(review), 360
        ),
    ]


def _moves(review: Review, when: str) -> list[Panel]:
    table = review.table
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
    return [
        Panel("sides", "Which side moved the price", sides, figures.change_by_side(review)),
        Panel("moves", f"At which prices, {when}", moves, figures.change_by_price(review)),
    ]


def _last_year(review: Review, when: str) -> list[list[Panel]]:
    past = review.past
    curves = "Some of the last year's days, coloured by date."
    if past.books.curve_rebuilt.any():
        curves += " Dotted ones are rebuilt."
    prices, counts = "Gaps are days without an auction.", "Bids at one price count as one step."
    if past.rebuilt.any():
        share = past.rebuilt[np.isfinite(past.prices)].mean()
        prices += f" Of the books, {share:.1%} are rebuilt, and clear at the official price."
        counts += " Some books are rebuilt."
    groupings = ["weekday", "month"] if review.resolution == 1 else ["hour", "weekday", "month"]
    return [
        [
            Panel(side, f"History of {side}, {when}", curves, figures.curve_history(review, n))
            for n, side in enumerate(("supply", "demand"))
        ],
        [Panel("map", "Prices over the last year", prices, figures.price_map(review))],
        [
            Panel(by, f"Bids by {by}", counts, figures.bid_counts(review, by), 230)
            for by in groupings
        ],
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
    return Panel(
        "groups", "How the market split", hint, chart, rows_height(groups["zone"].nunique())
    )


def _surprises(review: Review) -> pd.DataFrame:
    table = review.table.dropna(subset="miss")
    worst, unit = table.loc[table["miss"].abs().nlargest(SURPRISES).index], review.market.price_unit
    headings = {
        "price": "Cleared",
        "forecast": "Forecast",
        "miss": "Miss",
        "q05": "5%",
        "q95": "95%",
    }
    held = scores.held(worst["price"], worst["q05"], worst["q95"])
    shown = pd.DataFrame(
        {
            "Period": worst.index,
            "Time": [period_label(minute, review.resolution) for minute in worst["minute"]],
            **{f"{words} ({unit})": worst[name].to_numpy() for name, words in headings.items()},
            "90% range": np.select([held == 1, held == 0], ["held", "missed"], "none"),
        }
    )
    if worst["rebuilt"].any():
        shown["Book"] = np.where(worst["rebuilt"], "rebuilt", "published")
    return shown
