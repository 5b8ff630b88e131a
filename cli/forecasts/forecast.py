"""`curvedesk forecast`."""

import argparse

import pandas as pd

from curvedesk.cli import console
from curvedesk.data.errors import CurvedeskError
from curvedesk.desk import workspace
from curvedesk.desk.evaluation.record import warnings_at_hand
from curvedesk.desk.forecast.forecasting import day_forecast
from curvedesk.desk.publishing.reading import published_forecast, published_versions
from curvedesk.desk.updating.freshness import stale_notes
from curvedesk.models.catalogue import DEFAULT_MODEL


class _Default(str):
    """Text that equals what a user might type, but can be told from it with `is`."""


# `--model auto` asks for that model, which a published forecast may not be by. No flag does not.
UNCHOSEN_MODEL = _Default(DEFAULT_MODEL)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    console.add_place(parser)
    console.add_date(parser)
    console.add_model(parser)
    console.add_periods(parser)
    parser.add_argument(
        "--horizon",
        type=int,
        metavar="H",
        help="use only days at least H before the date; with --series, forecast H days",
    )
    add_overrides(parser)
    parser.add_argument("--series", metavar="NAME", help="forecast this profile, not the auction")
    kept = parser.add_argument_group("published forecasts")
    kept.add_argument(
        "--published", action="store_true", help="print the forecast that was published"
    )
    kept.add_argument(
        "--version",
        type=int,
        metavar="N",
        help="print this one (default: the last made before the results were imported)",
    )
    kept.add_argument(
        "--versions", action="store_true", help="list what is published, for --date or all days"
    )
    parser.set_defaults(model=UNCHOSEN_MODEL)


def add_overrides(parser: argparse.ArgumentParser) -> None:
    """`--set`, as `overrides`."""
    parser.add_argument(
        "--set",
        dest="overrides",
        type=_override,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a covariate's mean on the delivery day; may be repeated",
    )


def run(arguments: argparse.Namespace) -> None:
    if arguments.published or arguments.versions or arguments.version is not None:
        console.write_table(_published(arguments))
        return
    if arguments.series is not None:
        from curvedesk.cli.forecasts import series

        series.forecast(arguments)
        return
    forecast = day_forecast(
        console.place(arguments),
        arguments.date,
        arguments.model,
        periods=arguments.periods,
        overrides=dict(arguments.overrides),
        horizon=1 if arguments.horizon is None else arguments.horizon,
    )
    if arguments.date is None:
        for note in stale_notes(workspace.open_market(console.place(arguments))):
            console.warn(note)
    if not arguments.overrides and arguments.horizon is None:
        for note in warnings_at_hand(console.place(arguments), forecast, arguments.periods):
            console.warn(note)
    console.write_table(forecast.table())


def _published(arguments: argparse.Namespace) -> pd.DataFrame:
    given = {
        "--model": None if arguments.model is UNCHOSEN_MODEL else arguments.model,
        "--horizon": arguments.horizon,
        "--set": arguments.overrides or None,
        "--series": arguments.series,
    }
    if flags := [flag for flag, value in given.items() if value is not None]:
        raise CurvedeskError(
            f"A published forecast is printed as it was made. Leave out {' and '.join(flags)}."
        )
    market, day, zone = arguments.market, arguments.date, arguments.zone
    if arguments.versions:
        return published_versions(market, day, day, zone=zone)
    return published_forecast(
        market, day, periods=arguments.periods, zone=zone, version=arguments.version
    )


def _override(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    if not name:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE, such as temperature_c=2.")
    return name, console.number(value)
