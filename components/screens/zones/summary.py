"""The zones' forecasts in numbers: headline figures, and tables by period."""

from typing import Any

import numpy as np
import pandas as pd
from dash import html

from curvedesk.components.view import View
from curvedesk.components.widgets.controls import number, period_label, stat
from curvedesk.components.widgets.market_figures import RANGE_90
from curvedesk.components.widgets.tables import table
from curvedesk.data.arrays import Floats
from curvedesk.desk.zones.outlook import Outlook
from curvedesk.desk.zones.spread import Spread
from curvedesk.models.uncertainty import fans


def zone_links(view: View, outlook: Outlook) -> list[html.A]:
    """Each zone's mean price with its 90% range, as a link to its own Tomorrow."""
    links = []
    for zone, own in outlook.forecasts.items():
        price, paths = own.by_slot.price[own.index], own.by_slot.price_paths[:, own.index]
        figure = stat(zone, number(price.mean(), 2), detail=_range(paths.mean(axis=1)))
        chosen = {"date": outlook.day, "period": view.period, "model": view.model}
        url = view.link("tomorrow", zone=zone, fit=view.params.get("fit"), **chosen)
        links.append(html.A(figure, href=url))
    return links


def spread_stats(found: Spread, outlook: Outlook, period: int) -> list[Any]:
    """The spread over the day, and in the chosen period or else the nearest."""
    unit, at = outlook.market.price_unit, int(np.abs(found.periods - period).argmin())
    when = period_label(found.minutes[at], outlook.resolution)

    def spread_stat(label: str, paths: Floats, difference: float) -> html.Div:
        if not len(paths):
            return stat(
                label, number(difference, 2, signed=True), unit, "The forecasts' difference"
            )
        median = float(np.median(paths))
        detail = f"Mean {number(paths.mean(), 2)}; 90% range {_range(paths)}"
        return stat(label, number(median, 2, signed=median != 0), f"{unit}, median", detail)

    stats = [spread_stat(f"Spread, {when}", found.paths[:, at], found.difference[at])]
    if len(found.paths):
        chance = _percent(found.parting.chance[at])
        stats.append(stat(f"Chance that they part, {when}", chance, "%", "By any amount"))
    if len(found.periods) > 1:
        day = [spread_stat("Day's mean spread", found.paths.mean(axis=1), found.difference.mean())]
        if len(found.paths):
            count = number(found.parting.chance.sum(), 0)
            day.append(stat("Periods apart", count, f"of {len(found.periods)}", "On average"))
        stats = day + stats
    return stats


def price_table(outlook: Outlook) -> html.Div:
    """A column for each zone."""
    unit, prices = outlook.market.price_unit, outlook.prices()
    prices = prices.rename(columns=lambda zone: f"{zone} ({unit})")
    return _by_period("zones", outlook, prices, dict.fromkeys(prices, 2))


def spread_table(found: Spread, outlook: Outlook, pair: tuple[str, str]) -> html.Div:
    """The spread with its range, and the chance of parting."""
    unit, frame = outlook.market.price_unit, found.table()
    headings = {
        "median": f"Median spread ({unit})",
        "q05": f"5% ({unit})",
        "q95": f"95% ({unit})",
        "difference": f"Forecasts' difference ({unit})",
    }
    shown = frame[list(headings)].rename(columns=headings)
    chances = {
        "chance": "Chance of parting (%)",
        "dearer": f"{pair[0]} dearer (%)",
        "cheaper": f"{pair[1]} dearer (%)",
    }
    decimals = dict.fromkeys(shown, 2) | dict.fromkeys(chances.values(), 0)
    shown = shown.join(100 * frame[list(chances)].rename(columns=chances))
    return _by_period("-".join(["spread", *pair]), outlook, shown, decimals)


def _by_period(
    name: str, outlook: Outlook, values: pd.DataFrame, decimals: dict[str, int]
) -> html.Div:
    times = [period_label(minute, outlook.resolution) for minute in outlook.minutes()[values.index]]
    when = {"Date": pd.Timestamp(outlook.day), "Period": values.index, "Time": times}
    frame = pd.DataFrame(when, index=values.index).join(values)
    return table(name, frame, rows=8, decimals=decimals, unseen=["Date"])


def _range(paths: Floats) -> str:
    if not len(paths):
        return "No range yet"
    low, high = (number(end, 2) for end in fans.quantiles(paths, RANGE_90))
    return f"{low} to {high}"


def _percent(chance: float) -> str:
    """Rounding must not turn a likelihood into a certainty."""
    percent = round(100 * chance)
    return {0: "<1", 100: ">99"}.get(percent, str(percent))
