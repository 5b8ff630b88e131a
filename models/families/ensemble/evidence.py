"""What the ensemble shows for itself: its reasons on Tomorrow, and its exhibits on Diagnostics."""

from collections.abc import Mapping, Sequence

import numpy as np

from curvedesk.data.arrays import Floats, Ints
from curvedesk.models.contract.exhibits import Chart, Exhibit, Line, Table
from curvedesk.models.contract.forecast import Centre
from curvedesk.models.contract.history import History
from curvedesk.models.contract.titles import price_title
from curvedesk.models.families.ensemble.pressure import pressures
from curvedesk.models.families.ensemble.recent import Recent

DAYS_SHOWN = 14
REASONS = ("Return to the recent average", "Weekday and holidays")


def reasons(history: History, centre: Centre, more: Sequence[str] = ()) -> dict[str, Floats]:
    """Changes (slots,) that add up to the whole move.

    The centre's extra `steps` (slots, steps) holds its price for a repeat of the latest day, then
    with the delivery day's calendar, then with each covariate in turn, then with each of `more`.
    """
    latest = history.price[-1, list(history.slots)]
    steps = np.column_stack([latest, centre.extras["steps"][:, :-1], centre.price])
    found: dict[str, Floats] = {}
    labels = [*REASONS, *history.covariate_names, *more]
    for label, change in zip(labels, np.diff(steps).T, strict=True):
        found[label] = found.get(label, 0) + change
    return found


def opinions(
    history: History,
    slot: int,
    members: Mapping[str, Floats],
    shares: Mapping[str, float],
    price: Floats,
) -> list[Exhibit]:
    """From each member's price (slots,), its share, and the ensemble's `price`."""
    title = price_title(history.market)
    found: list[Exhibit] = [
        Table(
            title="The opinions behind the price",
            note="Each one's price for this period, and its share in the mean. With a short "
            "history, those that have most to learn get less.",
            columns={
                "Opinion": list(members),
                title: [round(float(prices[slot]), 2) for prices in members.values()],
                "Share": [round(shares[name], 3) for name in members],
            },
        )
    ]
    if history.resolution > 1:
        hours = np.arange(history.resolution) * 24 / history.resolution
        lines = [Line(name, hours, prices, "dashed") for name, prices in members.items()]
        found.append(
            Chart(
                title="The opinions through the day",
                note="They are built differently, so where they part the price is harder to call.",
                x_title="Hour of the day",
                y_title=title,
                lines=[Line("Forecast", hours, price), *lines],
            )
        )
    return found


def covariates_read(history: History, columns: Ints) -> Table:
    """Which of many covariates were chosen."""
    names = history.covariate_names
    return Table(
        title="Weather and load in use",
        note="Of many series, it keeps the few that best explain how the price changes from day to "
        "day. The others add nothing beside those.",
        columns={
            "Series": names,
            "Used": ["yes" if column in columns else "no" for column in range(len(names))],
        },
    )


def revealed_curve(history: History, recent: Recent, price: Floats) -> Chart:
    """Recent prices and the forecast `price` (slots,), against the plain pressure."""
    past, days = recent.targets.past, recent.days[-1, :DAYS_SHOWN]
    real = recent.real[-1, :DAYS_SHOWN, None] & past.observed[days]
    then, ahead = (values[-1] * recent.scale[-1] for values in pressures(recent)[0])
    return Chart(
        title="The supply curve that recent prices reveal",
        note="Each point is an auction. Tightness is what weather and load would add to the usual "
        "price if their effect were a straight line. Where the points bend upward, a little more "
        "load costs much more.",
        x_title=f"Tightness ({history.market.price_unit})",
        y_title=price_title(history.market),
        lines=[
            Line("Last two weeks", then[:DAYS_SHOWN][real], past.price[days][real], "points"),
            Line("Forecast", ahead, price, "points"),
        ],
    )
