"""One day's forecast price in every zone of a market."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from curvedesk.data.calendar import as_day
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Market
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import workspace
from curvedesk.desk.forecast.cautions import suspect_notes
from curvedesk.desk.forecast.failure import Failure, attempt
from curvedesk.desk.forecast.forecaster import Forecaster
from curvedesk.desk.forecast.forecasting import DayForecast, day_forecast, minutes_of
from curvedesk.desk.jobs.parts import run_parts
from curvedesk.desk.jobs.tasks import Task, task


@dataclass(frozen=True)
class Outlook:
    """The zones' forecasts, without their curves, and why any other zone has none."""

    market: Market
    day: date
    forecasts: dict[str, DayForecast]
    failures: dict[str, Failure]

    @property
    def resolution(self) -> int:
        """Slots on the day."""
        return next(iter(self.forecasts.values())).resolution

    def forecast_of(self, zone: str) -> DayForecast:
        """One zone's forecast."""
        if zone not in self.forecasts:
            raise CurvedeskError(f"There is no forecast for {zone}. Choose another zone.")
        return self.forecasts[zone]

    def minutes(self) -> pd.Series:
        """When each period that any zone has starts."""
        starts = [pd.Series(own.minutes, own.periods) for own in self.forecasts.values()]
        return pd.concat(starts).groupby(level=0).first()

    def prices(self) -> pd.DataFrame:
        """Periods down and zones across; NaN where a zone has too little history."""
        columns = {
            zone: pd.Series(own.by_slot.price[own.index], own.periods)
            for zone, own in self.forecasts.items()
        }
        return pd.DataFrame(columns).sort_index()


@task
def outlook(
    market: str, day: date | str | None, model: str, periods: Sequence[int] | None = None
) -> Outlook:
    """Forecast every zone, each as a job of its own. One zone's failure leaves the others."""
    snapshot = workspace.open_market(market)
    if not snapshot.zones:
        raise CurvedeskError(
            f"{market} has no zones. Import bids or prices by zone to give it some."
        )
    zones = [snapshot.in_zone(zone) for zone in snapshot.zones]
    day = max(zone.next_day for zone in zones) if day is None else as_day(day)

    def gather() -> dict[str, DayForecast | Failure]:
        requests = {zone: (market, zone, day, model, periods) for zone in snapshot.zones}
        parts = [Task.of(zone_prices, *request) for request in requests.values()]
        run_parts(parts, "Forecasting the zones")
        return {zone: zone_prices(*request) for zone, request in requests.items()}

    key = ("zones", [attempt(_key, zone, day, model, periods) for zone in zones])
    found = workspace.cache().remember(key, gather)
    forecasts = {zone: own for zone, own in found.items() if isinstance(own, DayForecast)}
    failures = {zone: own for zone, own in found.items() if isinstance(own, Failure)}
    if not forecasts:
        raise CurvedeskError(next(iter(failures.values())).reason)
    # After a change from hours to quarters, a zone whose books ended earlier has other periods.
    latest = max(forecasts.values(), key=lambda own: own.origin).resolution
    for zone in [zone for zone, own in forecasts.items() if own.resolution != latest]:
        failures[zone] = Failure(
            f"Its latest books, of {forecasts.pop(zone).origin}, have periods of another length."
        )
    return Outlook(snapshot.market, day, forecasts, failures)


@task
def zone_prices(
    market: str, zone: str, day: date | str, model: str, periods: Sequence[int] | None
) -> DayForecast | Failure:
    """One zone's forecast without its curves."""

    def prices_only() -> DayForecast:
        return day_forecast((market, zone), day, model, periods=periods).without_curves()

    key = attempt(_key, workspace.open_market((market, zone)), as_day(day), model, periods)
    if isinstance(key, Failure):
        return key
    return workspace.cache().remember(key, lambda: attempt(prices_only))


def _key(
    snapshot: Snapshot, day: date, model: str, periods: Sequence[int] | None
) -> tuple[object, ...]:
    forecaster = Forecaster(snapshot, model, minutes_of(snapshot, day, periods)).on(day)
    # The forecast's notes also name the covariates that it could not use.
    covariates = snapshot.table_version("covariates")
    clock = snapshot.minutes(day).tolist()
    case = forecaster.case(day)
    suspects = suspect_notes(forecaster, case)
    return (*forecaster.key("zone prices", case), clock, periods, covariates, suspects)
