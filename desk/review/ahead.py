"""One day as it was forecast 8, 4 and 1 days ahead, as in Kon Kam King, Canale and Ruggiero."""

from collections.abc import Sequence
from datetime import date

from curvedesk.data.calendar import as_day
from curvedesk.data.market import Place
from curvedesk.desk import workspace
from curvedesk.desk.forecast.failure import Failure, attempt
from curvedesk.desk.forecast.forecaster import Forecaster
from curvedesk.desk.forecast.forecasting import DayForecast, day_forecast, minutes_of
from curvedesk.desk.jobs.tasks import task

HORIZONS = (8, 4, 1)


@task
def forecasts_ahead(
    place: Place, day: date | str, model: str, periods: Sequence[int] | None = None
) -> dict[int, DayForecast | Failure]:
    """By days ahead, furthest first: the forecast, or why there was too little history for one.

    A gap, or books that are published late, can make a forecast look further ahead than asked.
    It is then listed, once, under its true horizon.
    """
    snapshot, day = workspace.open_market(place), as_day(day)
    forecaster = Forecaster(snapshot, model, minutes_of(snapshot, day, periods)).on(day)
    found: dict[int, DayForecast | Failure] = {}
    for horizon in HORIZONS:
        if isinstance(case := attempt(forecaster.case, day, horizon), Failure):
            found[horizon] = case
        else:
            found[case.horizon] = day_forecast(place, day, model, periods=periods, horizon=horizon)
    return found
