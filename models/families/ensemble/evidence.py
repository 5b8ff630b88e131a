"""What a fit of the ensemble shows on the Diagnostics screen."""

from collections.abc import Mapping

import numpy as np

from curvedesk.models.families.ensemble.pressure import pressures
from curvedesk.data.arrays import Floats
from curvedesk.models.contract.exhibits import Chart, Exhibit, Line, Table
from curvedesk.models.contract.history import History
from curvedesk.models.contract.titles import price_title
from curvedesk.models.families.ensemble.days import LOOKBACK, Past, Targets
from curvedesk.models.families.ensemble.recent import Recent

DAYS_SHOWN = 14


def exhibits(
    history: History,
    slot: int,
    opinions: Mapping[str, Floats],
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
                "Opinion": list(opinions),
                title: [round(float(prices[slot]), 2) for prices in opinions.values()],
                "Share": [round(shares[name], 2) for name in opinions],
            },
        )
    ]
    if history.resolution > 1:
        hours = np.arange(history.resolution) * 24 / history.resolution
        lines = [Line(name, hours, prices, "dashed") for name, prices in opinions.items()]
        found.append(
            Chart(
                title="The opinions through the day",
                note="They are built differently, so where they part the price is harder to call.",
                x_title="Hour of the day",
                y_title=title,
                lines=[Line("Forecast", hours, price), *lines],
            )
        )
    if history.covariate_names:
        found.append(_revealed_curve(history, price))
    return found


def _revealed_curve(history: History, price: Floats) -> Chart:
    past = Past.of(history, LOOKBACK)
    recent = Recent(Targets.step_by_step(past))
    days = recent.days[-1, :DAYS_SHOWN]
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
