"""Curvedesk from Python. This module and `model_api` are the whole public API.

Functions return pandas tables with the same columns as the commands, and read the store under
`CURVEDESK_HOME`. A table's `attrs["notes"]` holds what the command would say on standard error.
Dates are `datetime.date` or ISO text, and periods are a number, a list or text such as `17-20`.
Without a `zone`, a function answers for the whole market. Bad input raises `CurvedeskError`.

    >>> from curvedesk.desk import api
    >>> api.forecast("sim-gas", model="naive").shape
    (1, 11)
"""

from collections.abc import Sequence
from datetime import date as Date  # noqa: N812 - `date` is an argument's name here

import pandas as pd

from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import place_of
from curvedesk.desk import auctions, workspace
from curvedesk.desk.arguments import public
from curvedesk.desk.bidding import order_files, suggestions, tickets
from curvedesk.desk.bidding.basis import check_has_curves
from curvedesk.desk.bidding.scenarios import Scenario
from curvedesk.desk.bidding.storage import tables as storage_tables
from curvedesk.desk.bidding.whatif import run as run_scenario
from curvedesk.desk.changes import history as changes
from curvedesk.desk.changes import removal, undoing
from curvedesk.desk.evaluation import backtest_files
from curvedesk.desk.forecast.covariates import Overrides
from curvedesk.desk.forecast.forecasting import day_forecast, delivery_day
from curvedesk.desk.importing import importer
from curvedesk.desk.profiles import covariates as profile_covariates
from curvedesk.desk.profiles import forecasting as profile_forecasting
from curvedesk.desk.publishing import publisher, reading
from curvedesk.desk.sources import download as sources
from curvedesk.desk.suspects import accepting
from curvedesk.desk.updating import updater
from curvedesk.desk.zones import listing
from curvedesk.models import catalogue

__all__ = [
    "CurvedeskError",
    "accept",
    "assets",
    "backtest",
    "backtest_profile",
    "delete_asset",
    "download",
    "forecast",
    "forecast_curves",
    "forecast_profile",
    "history",
    "import_files",
    "markets",
    "models",
    "prices",
    "publish",
    "published",
    "published_covariates",
    "remove",
    "replay",
    "replay_storage",
    "save_asset",
    "storage",
    "suggest",
    "suspects",
    "undo",
    "update",
    "use_as_covariate",
    "whatif",
    "zones",
]

Day = Date | str | None

accept = public(accepting.accept)
assets = public(storage_tables.assets)
backtest = public(backtest_files.run_backtest)
backtest_profile = public(profile_forecasting.backtest_profile)
delete_asset = public(storage_tables.delete_asset)
forecast_profile = public(profile_forecasting.forecast_profile)
history = public(changes.history)
import_files = public(importer.import_files)
markets = public(auctions.markets)
published = public(reading.published_versions)
published_covariates = public(reading.published_covariates)
remove = public(removal.remove)
replay_storage = public(storage_tables.replay_storage)
save_asset = public(storage_tables.save_asset)
storage = public(storage_tables.storage)
suspects = public(accepting.suspects)
update = public(updater.update)
use_as_covariate = public(profile_covariates.use_as_covariate)
zones = public(listing.zones)


@public
def models(name: str | None = None) -> pd.DataFrame:
    """The catalogue, or one model's settings."""
    if name is None:
        usable = {
            n: family for n, family in catalogue.families().items() if not catalogue.problem(n)
        }
        rows = [(n, family, catalogue.summary(n)) for n, family in usable.items()]
        table = pd.DataFrame(rows, columns=["model", "family", "summary"])
        table.attrs["notes"] = catalogue.problems()
        return table
    if problem := catalogue.problem(name):
        raise CurvedeskError(problem)
    settings = [
        (s.name, str(s.default).lower(), s.allowed, s.help) for s in catalogue.settings(name)
    ]
    return pd.DataFrame(settings, columns=["setting", "default", "allowed", "meaning"])


@public
def prices(
    market: str, first: Day = None, last: Day = None, *, zone: str | None = None
) -> pd.DataFrame:
    """Past auctions: date, period, price and quantity; for a zone, also `rebuilt`."""
    return auctions.prices(place_of(market, zone), first, last)


@public
def forecast(
    market: str,
    date: Day = None,
    model: str = "auto",
    *,
    periods: Sequence[int] | None = None,
    covariates: Overrides | None = None,
    horizon: int = 1,
    zone: str | None = None,
    published: bool = False,
    version: int | None = None,
) -> pd.DataFrame:
    """A day's prices: date, period, price, quantity and the quantiles q05 to q95.

    Args:
        date: by default the day after the last auction.
        covariates: your own values for that day, each its mean or one value a period.
        published: give the forecast that was published, or that `version` of it.
    """
    if published or version is not None:
        _check_as_made(model, covariates, horizon)
        return reading.published_forecast(market, date, periods=periods, zone=zone, version=version)
    return day_forecast(
        place_of(market, zone), date, model, periods=periods, overrides=covariates, horizon=horizon
    ).table()


@public
def forecast_curves(
    market: str,
    date: Day = None,
    model: str = "auto",
    *,
    periods: Sequence[int] | None = None,
    covariates: Overrides | None = None,
    horizon: int = 1,
    zone: str | None = None,
    published: bool = False,
    version: int | None = None,
) -> pd.DataFrame:
    """A day's curves: date, period, price, supply and demand, each side with its q05 and q95."""
    if published or version is not None:
        _check_as_made(model, covariates, horizon)
        return reading.published_curves(market, date, periods=periods, zone=zone, version=version)
    check_has_curves(model)
    return day_forecast(
        place_of(market, zone), date, model, periods=periods, overrides=covariates, horizon=horizon
    ).curve_table()


def _check_as_made(model: str, covariates: Overrides | None, horizon: int) -> None:
    if (model, covariates or None, horizon) != (catalogue.DEFAULT_MODEL, None, 1):
        raise CurvedeskError(
            "A published forecast is given as it was made. Leave out model, covariates and horizon."
        )


@public
def publish(
    market: str,
    date: Day = None,
    model: str = "auto",
    *,
    covariates: Overrides | None = None,
    zone: str | None = None,
) -> pd.DataFrame:
    """Keep a day's forecast of the market and every zone, or of one, as a new version.

    Gives one row a place. One that could not be forecast has the `status` failed, and a `reason`.
    """
    table = publisher.publish(market, date, model, zone=zone, overrides=covariates)
    if failures := publisher.failures_in(table):
        table.attrs["notes"].append(failures)
    return table


@public
def undo(market: str) -> pd.DataFrame:
    """Take back the latest change that is not yet undone, and give its row of `history`."""
    return undoing.undo(market)


@public
def download(
    source: str,
    market: str,
    first: Day = None,
    last: Day = None,
    *,
    url: str | None = None,
    places: Sequence[str] | None = None,
    closes: str | None = None,
) -> pd.DataFrame:
    """Fetch and import from `jepx`, `omie` or `weather`, and give the counts of what was stored.

    The days that were stored before a failure stay.

    Args:
        url: a mirror of the source.
        places: for weather, each as `[ZONE=]LATITUDE,LONGITUDE[,WEIGHT]`.
        closes: for weather, when the auction closes on the day before delivery, as `HH:MM`.
    """
    outcome = sources.download(source, market, first, last, url=url, places=places, closes=closes)
    if outcome.failure:
        raise outcome.failure
    table = outcome.report.table()
    table.attrs["notes"] = list(
        filter(None, [sources.terms_of(source), *str(outcome).splitlines()])
    )
    return table


@public
def whatif(
    market: str,
    side: str,
    quantity: float,
    price: float,
    *,
    date: Day = None,
    last: Day = None,
    period: int | str | None = None,
    actual: bool = False,
    pass_through: float | None = None,
    model: str = "auto",
    detail: bool = False,
    zone: str | None = None,
    block: bool = False,
) -> pd.DataFrame:
    """One more bid in each period: date, period, base_price, price and filled.

    Args:
        last: try it on every day from `date` to this one. Without a `date`, a past `last` starts
            from the first day possible.
        actual: use the real books, not a forecast.
        detail: add the chance of a fill, the expected cost and the worst 5%.
        block: all or nothing over its periods, with the limit on their mean price.
    """
    scenario = Scenario(
        [tickets.Step.bid(side, quantity, price, period, block=block)], pass_through=pass_through
    )
    return run_scenario(
        place_of(market, zone), scenario, date, last, model=None if actual else model, detail=detail
    )


@public
def suggest(
    market: str,
    side: str,
    quantity: float,
    value: float,
    *,
    fallback: float | None = None,
    risk: float = 0,
    date: Day = None,
    periods: Sequence[int] | None = None,
    pass_through: float | None = None,
    model: str = "auto",
    zone: str | None = None,
) -> pd.DataFrame:
    """The best orders for a need: date, period, side, price and quantity."""
    day = delivery_day(workspace.open_market(place_of(market, zone)), date)
    found = suggestions.suggest(
        place_of(market, zone),
        day,
        model,
        (side, quantity, value, fallback, risk),
        periods,
        pass_through,
    )
    table = order_files.orders_table(found.orders, day)
    table.attrs["notes"] = found.notes
    return table


@public
def replay(
    market: str,
    side: str,
    quantity: float,
    value: float,
    first: Day,
    last: Day,
    *,
    fallback: float | None = None,
    risk: float = 0,
    periods: Sequence[int] | None = None,
    pass_through: float | None = None,
    model: str = "auto",
    zone: str | None = None,
) -> pd.DataFrame:
    """What those orders made on past days' real books, beside bidding at any price and at value."""
    found = suggestions.replay(
        place_of(market, zone),
        first,
        last,
        model,
        (side, quantity, value, fallback, risk),
        periods,
        pass_through,
    )
    summary = found.summary.round(6)
    amounts = [f"Amounts are in {found.unit}."] if summary["profit"].notna().any() else []
    summary.attrs["notes"] = [*found.notes, *amounts]
    return summary
