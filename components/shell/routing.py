"""From a URL to a valid view."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from urllib.parse import parse_qsl

import numpy as np

from curvedesk.components.screens.registry import SCREENS
from curvedesk.components.view import View
from curvedesk.data.calendar import as_day
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.store.history.damage import UnreadableMarketError
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import workspace
from curvedesk.models import catalogue

HEADER_PARAMS = ("market", "date", "period", "model")
# The period shown first: the early evening, when most power markets are tightest.
DEFAULT_MINUTE = 18 * 60
# Room for the longest ladder, with a list of periods on every step.
MAX_PARAM_LENGTH = 200_000
# No day has more periods, and Python refuses to read a number of thousands of digits.
MAX_PERIOD_DIGITS = 3


def resolve(screen: str, search: str) -> tuple[View, list[str]]:
    """The view for a URL, and what was wrong with it. A bad value gives way to its default."""
    problems: list[str] = []
    params = _whole_params(search, problems)
    if screen and screen not in SCREENS:
        problems.append(f"There is no screen {screen!r}.")
    screen = screen if screen in SCREENS else next(iter(SCREENS))
    snapshot = _market(params, problems)
    # A screen about the whole market leaves the zone in the URL, for the next screen.
    if "zone" in SCREENS[screen].controls:
        snapshot = _in_zone(snapshot, params.pop("zone", None), problems)
    try:
        model = catalogue.with_settings(params.get("model", catalogue.DEFAULT_MODEL))
    except CurvedeskError as error:
        model = catalogue.DEFAULT_MODEL
        problems.append(f"{error} Showing {model} instead.")
    screen_params = {key: text for key, text in params.items() if key not in HEADER_PARAMS}
    market = snapshot.market
    view = View(screen, market.name, model=model, params=screen_params, zone=market.zone)
    if not snapshot.days:
        return view, problems
    day = _day(snapshot, params, SCREENS[screen].past, problems)
    period = _period(
        snapshot if day >= snapshot.first_day else snapshot.without_books, day, params, problems
    )
    return replace(view, date=str(day), period=period), problems


def _whole_params(search: str, problems: list[str]) -> dict[str, str]:
    """A query's parameters. Part of a value would be another value, so one is never cut."""
    params = dict(parse_qsl(search.lstrip("?")))
    if params.pop("cut", None):  # The page adds this when a link has lost its end.
        problems.append("This link was cut short, so its ladder is left out. Ask for it again.")
    for key in [key for key, text in params.items() if len(text) > MAX_PARAM_LENGTH]:
        problems.append(f"The link's {key[:40]!r} is too long, and was left out.")
        del params[key]
    return params


def _market(params: Mapping[str, str], problems: list[str]) -> Snapshot:
    """The URL's market, or else the first that has bids."""
    if "market" in params:
        try:
            return workspace.open_market(params["market"])
        except UnreadableMarketError as error:
            problems.append(f"Showing another market, since {error.market!r} cannot be opened.")
        except CurvedeskError as error:
            problems.append(str(error))
    markets = map(workspace.open_market, workspace.market_names())
    first = next(markets)
    return first if first.days else next((other for other in markets if other.days), first)


def _in_zone(snapshot: Snapshot, zone: str | None, problems: list[str]) -> Snapshot:
    """The URL's zone, or else the whole market, or the first zone if only zones have prices."""
    if zone is None and not snapshot.days and snapshot.zones and not snapshot.zones_with_books:
        zone = snapshot.zones[0]
    try:
        return snapshot if zone is None else snapshot.in_zone(zone)
    except CurvedeskError as error:
        problems.append(f"{error} Showing the whole market instead.")
        return snapshot


def _day(snapshot: Snapshot, params: Mapping[str, str], past: bool, problems: list[str]) -> date:
    day = snapshot.next_day
    try:
        day = as_day(params.get("date", day))
    except CurvedeskError as error:
        problems.append(str(error))
    if past and "date" in params and day in snapshot.covering(day, day):
        return day
    if past and day not in snapshot:
        if day < snapshot.last_day:
            problems.append(f"There was no auction on {day}. Showing the nearest day before it.")
        return snapshot.days_until(day)[-1] if day > snapshot.first_day else snapshot.first_day
    return day


def _period(snapshot: Snapshot, day: date, params: Mapping[str, str], problems: list[str]) -> int:
    minutes, text = snapshot.minutes(day), params.get("period", "")
    if text.isdecimal() and len(text) <= MAX_PERIOD_DIGITS and 1 <= int(text) <= len(minutes):
        return int(text)
    if text:
        problems.append(f"{day} has no period {text!r}.")
    latest_day = (snapshot.days_until(day) or snapshot.days)[-1]
    traded = np.array(snapshot.periods(latest_day)).clip(max=len(minutes))
    return int(traded[np.abs(minutes[traded - 1] - DEFAULT_MINUTE).argmin()])
