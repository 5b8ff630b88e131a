"""A day's forecast in numbers: the headline figures, and the table by period."""

from typing import Any

import pandas as pd
from dash import html

from curvedesk.components.widgets.controls import digits, number, period_label, stat
from curvedesk.components.widgets.market_figures import RANGE_90, path_quantities
from curvedesk.data.arrays import Floats
from curvedesk.desk.forecast.forecasting import DayForecast
from curvedesk.models.uncertainty import fans


def stats(day_forecast: DayForecast, position: int) -> list[Any]:
    """The headline figures. `position` is the chosen period's place among the day's."""
    arrays, market = day_forecast.by_slot, day_forecast.market
    prices, paths = arrays.price[day_forecast.index], arrays.price_paths[:, day_forecast.index]

    def price_stat(label: str, price: float, outcomes: Floats) -> html.Div:
        return stat(label, number(price, 2), market.price_unit, _range(outcomes, 2))

    def period_stat(label: str, place: int) -> html.Div:
        when = period_label(day_forecast.minutes[place], day_forecast.resolution)
        return price_stat(f"{label}, {when}", prices[place], paths[:, place])

    quantity = arrays.quantity[day_forecast.index[position]]
    chosen = [period_stat("Price", position)]
    if arrays.supply is not None:
        span = _range(path_quantities(day_forecast, position), min(digits(quantity), 3))
        chosen.append(stat("Quantity cleared", number(quantity), market.quantity_unit, span))
    if len(prices) > 1:
        return [
            price_stat("Day's mean price", prices.mean(), paths.mean(axis=1)),
            period_stat("Highest", int(prices.argmax())),
            period_stat("Lowest", int(prices.argmin())),
            *chosen,
        ]
    latest = day_forecast.latest_price[position]
    label = f"Price on {day_forecast.origin:%a %d %b}"
    change = f"The forecast is {number(prices[0] - latest, 2, signed=True)} on that"
    return [*chosen, stat(label, number(latest, 2), market.price_unit, change)]


def _range(outcomes: Floats, decimals: int) -> str:
    if not len(outcomes):
        return "No range yet"
    low, high = (number(end, decimals) for end in fans.quantiles(outcomes, RANGE_90))
    return f"90% range {low} to {high}"


def by_period(day_forecast: DayForecast) -> pd.DataFrame:
    """The forecast's table, with clock times, and with units in its headings."""
    market, frame = day_forecast.market, day_forecast.table()
    times = [period_label(minute, day_forecast.resolution) for minute in day_forecast.minutes]
    frame.insert(2, "Time", times)
    if frame["quantity"].isna().all():
        del frame["quantity"]
    headings = {
        "date": "Date",
        "period": "Period",
        "price": f"Price ({market.price_unit})",
        "quantity": f"Quantity ({market.quantity_unit})",
    }
    for quantile in frame.filter(regex=r"^q\d+$"):
        percent = int(quantile.removeprefix("q"))
        headings[quantile] = f"{percent}% ({market.price_unit})"
    return frame.rename(columns=headings)
