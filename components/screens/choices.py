"""What the screens about a forecast do first: find the forecast that the view asks for."""

import json
import re
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from typing import Any

from dash import html

from curvedesk.components.screens import zone_notes
from curvedesk.components.view import View
from curvedesk.components.widgets.controls import notice
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Market
from curvedesk.data.series_names import labels
from curvedesk.data.store.covariates import forecast_profiles
from curvedesk.desk.auctions import simulated_note
from curvedesk.desk.bidding.tickets import checked_number
from curvedesk.desk.forecast import forecasting
from curvedesk.desk.forecast.forecasting import DayForecast
from curvedesk.desk.jobs.tasks import cached_result
from curvedesk.desk.zones import provenance
from curvedesk.models import catalogue

# The weight of the worst 5% of outcomes.
RISKS = {"0": "Neutral", "0.5": "Cautious", "0.9": "Very cautious"}
MAX_REPLAY_DAYS = 731


def typed_covariates(view: View) -> dict[str, Any]:
    """The covariate values typed into the URL's `set` parameter."""
    try:
        typed = json.loads(view.params.get("set", "{}"))
    except ValueError:
        return {}
    return typed if isinstance(typed, dict) else {}


def periods_to_fit(view: View) -> list[int] | None:
    """All periods (None), unless the model is slow and the user has not asked for all."""
    if view.params.get("fit") == "all":
        return None
    return forecasting.first_fit(view.open(), view.day, view.model, view.period)


def days_to_replay(view: View, count: object) -> list[date]:
    """The latest days known before the view's, for an unchecked `count`."""
    wanted = int(checked_number(count, "number of days", 1, MAX_REPLAY_DAYS))
    if not (days := view.open().days_known(view.day)[-wanted:]):
        raise CurvedeskError("There are no earlier days to replay. Choose a later date.")
    return days


def forecast_for(view: View, periods: list[int] | None, overrides: dict[str, Any]) -> DayForecast:
    """The view's forecast, from the cache or else through a job."""
    return cached_result(
        forecasting.day_forecast,
        view.place,
        view.date or None,
        view.model,
        periods=periods,
        overrides=overrides,
    )


def notes(
    view: View, forecast: DayForecast, typed: Collection[str] = (), on_zones: Sequence[str] = ()
) -> list[Any]:
    """A forecast's notes, and which of its covariates the user `typed`.

    Those on a zone's books come every day, so they fold into one line, after those `on_zones`.
    """
    on_books = provenance.recent_notes(view.open(), forecast.origin)
    warnings = [note for note in forecast.notes if note not in on_books]
    own = [f"This forecast uses your own values of {', '.join(typed)}."] if typed else []
    return [
        *notices([in_words(note, view) for note in (*warnings, *own)], forecast.market),
        *zone_notes.folded([*on_zones, *on_books]),
    ]


def in_words(sentence: str, view: View) -> str:
    """A sentence about the view's weather and load, with `load_mw` said as `load (MW)`.

    A name in backticks, or after an option, is to be typed, and stays.
    """
    if "_" not in sentence:
        return sentence
    snapshot = view.open()
    stored = snapshot.table("covariates")["name"].unique()
    names = [*stored, *(f"{name}_forecast" for name in forecast_profiles(snapshot))]
    said = {name: label for name, label in labels(names).items() if "_" in name and label != name}

    def say(match: re.Match[str]) -> str:
        if (label := said.get(match[0])) is None:
            return match[0]
        return label if label[:2].isupper() or not match.start() else label[0].lower() + label[1:]

    return re.sub(r"`[^`]*`|--[\w-]+ \S+|\w+", say, sentence)


def one_period_notice(view: View) -> html.Div:
    """Says that a slow model was fitted to the chosen period alone, and offers the whole day."""
    cost = catalogue.build(view.model).cost_note(len(view.open().minutes(view.day)))
    url = view.link(view.screen, date=view.date, period=view.period, model=view.model, fit="all")
    link = html.A("Fit the whole day", href=url)
    return notice([f"Only period {view.period} is fitted. {cost} ", link], "info")


def notices(sentences: Iterable[str], market: Market) -> list[Any]:
    """Notes for a screen, less the one on simulated data, which the header shows."""
    return [notice(note) for note in sentences if note != simulated_note(market)]
