"""What commands share: common options, tables on standard output, the rest on standard error."""

import argparse
import math
import sys
from collections.abc import Callable
from datetime import date
from typing import TypeVar

import pandas as pd

from curvedesk.cli.messages import warn
from curvedesk.data.calendar import as_day, read_periods
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.export import to_csv
from curvedesk.data.market import Place, place_of

T = TypeVar("T")


def option(read: Callable[[str], T]) -> Callable[[str], T]:
    """Turn a reader of text into an option's type, keeping its message."""

    def convert(text: str) -> T:
        try:
            return read(text)
        except CurvedeskError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


day, periods = option(as_day), option(read_periods)


def number(text: str) -> float:
    """An option's finite number."""
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number. Write it like 1234.5.")


def add_market(parser: argparse.ArgumentParser) -> None:
    """`--market`."""
    parser.add_argument("--market", required=True, metavar="NAME")


def add_place(parser: argparse.ArgumentParser) -> None:
    """`--market` and `--zone`."""
    add_market(parser)
    parser.add_argument(
        "--zone", metavar="Z", help="one of `curvedesk zones` (default: the whole market)"
    )


def place(arguments: argparse.Namespace) -> Place:
    """The market, or its zone."""
    return place_of(arguments.market, arguments.zone)


def add_date(parser: argparse.ArgumentParser) -> None:
    """`--date`."""
    parser.add_argument(
        "--date", type=day, metavar="D", help="the delivery day (default: after the last auction)"
    )


def add_periods(parser: argparse.ArgumentParser) -> None:
    """`--periods`."""
    parser.add_argument(
        "--periods", type=periods, metavar="N,N", help="such as 1,2,17-20 (default: all)"
    )


def add_dates(parser: argparse.ArgumentParser, *, required: bool = False) -> None:
    """`--from` and `--to`, as `first` and `last`."""
    for flag, name in (("--from", "first"), ("--to", "last")):
        parser.add_argument(
            flag, dest=name, type=day, required=required, metavar="D", help=f"the {name} day"
        )


def add_model(parser: argparse.ArgumentParser) -> None:
    """`--model`."""
    parser.add_argument(
        "--model",
        default="auto",
        metavar="M",
        help="a model with any settings, such as m2-bfar:order=2 (default: auto)",
    )


def add_pass_through(parser: argparse.ArgumentParser) -> None:
    """`--pass-through`."""
    parser.add_argument(
        "--pass-through",
        type=number,
        metavar="X",
        help="the share of a bid that moves the curve (default: learned where possible, else 1)",
    )


def dates(arguments: argparse.Namespace) -> tuple[date | None, date | None]:
    """`--date` with None, or else `--from` with `--to`."""
    if (arguments.first is None) != (arguments.last is None) or (arguments.date and arguments.last):
        raise CurvedeskError("Give either --date, or both --from and --to.")
    return arguments.date or arguments.first, arguments.last


def write_table(table: pd.DataFrame) -> None:
    """A table as CSV on standard output, and the notes that came with it on standard error."""
    for note in dict.fromkeys(table.attrs.get("notes", ())):
        warn(note)
    sys.stdout.write(to_csv(table))
