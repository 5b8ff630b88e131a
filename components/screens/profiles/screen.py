"""Profiles: daily curves such as gas flow or load, and which model to trust with them."""

from typing import Any

import pandas as pd
from dash import Output, html

from curvedesk.components.screens import choices, zone_notes
from curvedesk.components.screens.choices import notices
from curvedesk.components.screens.folding import Fold
from curvedesk.components.screens.profiles import evidence, figures, form, settings
from curvedesk.components.view import View
from curvedesk.components.widgets.controls import (
    card,
    day_label,
    graph,
    notice,
    number,
    result,
    stat,
)
from curvedesk.components.widgets.tables import table
from curvedesk.components.widgets.work import Work
from curvedesk.data.calendar import DAY
from curvedesk.data.errors import CurvedeskError
from curvedesk.desk.jobs.tasks import cached_result
from curvedesk.desk.profiles import views
from curvedesk.desk.profiles.forecaster import shortest_spec
from curvedesk.desk.profiles.series import open_series, profile_names, series_names
from curvedesk.desk.zones import provenance
from curvedesk.models import catalogue

IMPORT_HINT = "Add gas flow or load on the Data screen, or with `curvedesk import --as profiles`."

work, numbers = Work("profile"), Fold("numbers")


def layout(view: View) -> Any:
    snapshot = view.open()
    if not (names := series_names(snapshot)):
        return notice(f"{snapshot.market.name} has no profiles or prices yet. {IMPORT_HINT}")
    notes = (
        []
        if profile_names(snapshot)
        else [notice(f"This market's only series is its prices. {IMPORT_HINT}", "info")]
    )
    try:
        spec = shortest_spec(view.params.get("method", catalogue.DEFAULT_MODEL))
    except CurvedeskError as error:
        spec = catalogue.DEFAULT_MODEL
        notes.append(notice(f"{error} Showing {spec} instead."))
    series = view.choice("series", names)
    if view.params.get("series", series) != series:
        notes.append(
            notice(f"There is no series {view.params['series']!r}. Showing {series} instead.")
        )
    forecast = work.frame(
        html.H1(id="profile-title", className="result"),
        result(id_="profile-notes", kind="stack"),
        result(id_="profile-stats", kind="stats"),
        card(
            "Forecast",
            graph("profile-chart", height=360),
            hint="The ranges come from the model's own recent errors, as many days ahead.",
            tools=[form.covariate_switch()],
        ),
    )
    return [
        *notes,
        form.layout(view, names, series, spec),
        settings.drawer(),
        forecast,
        numbers.layout(view, "The numbers", "The forecast and its ranges, to read or download."),
        *evidence.layout(view),
    ]


@work.callback(
    [
        *(Output(f"profile-{part}", "children") for part in ("title", "notes", "stats")),
        Output("profile-chart", "figure"),
    ],
    [*form.CHOSEN, form.DAY_COUNT],
)
def draw(view: View, series: str, start: str | None, spec: str, days: str) -> list[Any]:
    data = open_series(view.open(), series)
    outlook = cached_result(views.outlook, view.place, series, start or None, spec, int(days))
    market, first = data.snapshot.market, outlook.table["date"].iloc[0].date()
    on_books = []
    if data.is_price and view.date:
        on_books = provenance.recent_notes(data.snapshot, first - DAY)
    notes = [choices.in_words(note, view) for note in outlook.table.attrs["notes"]]
    return [
        f"{market.label}: {data.said.words} from {day_label(first)}",
        [*notices(notes, market), *zone_notes.folded(on_books)],
        _stats(outlook.table, data.said.unit),
        figures.forecast(outlook, data.said.label),
    ]


@numbers.callback([*form.CHOSEN, form.DAY_COUNT])
def draw_numbers(view: View, series: str, start: str | None, spec: str, days: str) -> list[Any]:
    outlook = cached_result(views.outlook, view.place, series, start or None, spec, int(days))
    unit = open_series(view.open(), series).said.unit
    return [table("profile-forecast", figures.forecast_table(outlook, unit))]


def _stats(forecast: pd.DataFrame, unit: str) -> list[Any]:
    def at(label: str, row: Any) -> html.Div:
        when = f"{row['date']:%a} {row['date'].day} {row['date']:%b}"
        if len(first_day) > 1:
            when += f", {row['time']}"
        spread = f"90% range {number(row['q05'])} to {number(row['q95'])}"
        detail = spread if pd.notna(row["q05"]) else ""
        return stat(f"{label}, {when}", number(row["value"]), unit, detail)

    first_day = forecast[forecast["date"] == forecast["date"].iloc[0]]
    stats = [at("Forecast", first_day.iloc[0])]
    if len(first_day) > 1:
        mean = stat(
            "First day's mean",
            number(first_day["value"].mean()),
            unit,
            f"Over {len(first_day)} periods",
        )
        low, high = (first_day.loc[i] for i in first_day["value"].agg(["idxmin", "idxmax"]))
        stats = [mean, at("Highest", high), at("Lowest", low)]
    if len(forecast) > len(first_day):
        stats.append(at("Peak of all days", forecast.loc[forecast["value"].idxmax()]))
    return stats
