"""What commands share: common options, tables on standard output, the rest on standard error."""

import argparse
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

import pandas as pd
from tqdm import tqdm

from curvedesk.data import progress
from curvedesk.data.calendar import as_day
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.export import to_csv


def day(text: str) -> date:
    """An option's date."""
    try:
        return as_day(text)
    except CurvedeskError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def number(text: str) -> float:
    """An option's finite number."""
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number. Write it like 1234.5.")


def periods(text: str) -> list[int]:
    """An option's periods, such as `1,2,17-20`."""
    try:
        ranges = [[int(end) for end in part.split("-", 1)] for part in text.split(",")]
        if all(1 <= ends[0] <= ends[-1] <= 100 for ends in ranges):
            return sorted({n for ends in ranges for n in range(ends[0], ends[-1] + 1)})
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a list of periods such as 1,2,17-20.")


def add_market(parser: argparse.ArgumentParser) -> None:
    """`--market`."""
    parser.add_argument("--market", required=True, metavar="NAME")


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


def write_table(table: pd.DataFrame) -> None:
    """A table as CSV on standard output, and the notes that came with it on standard error."""
    for note in table.attrs.get("notes", ()):
        warn(note)
    sys.stdout.write(to_csv(table))


def warn(message: str) -> None:
    """A line on standard error, clear of any progress bar."""
    tqdm.write(message, file=sys.stderr)


@contextmanager
def progress_bars() -> Iterator[None]:
    """Show work that lasts as a bar on standard error."""
    bars: dict[str, tqdm] = {}
    # A log gets a line now and then; a terminal gets a live bar.
    live = sys.stderr.isatty()

    def show(label: str, done: int, total: int) -> None:
        if label not in bars:
            bars[label] = tqdm(
                desc=label,
                total=total,
                leave=False,
                delay=0.5 if live else 2,
                mininterval=0.1 if live else 5,
                bar_format="{desc} {bar} {n}/{total} [{remaining} left]" + "\n" * (not live),
            )
        bars[label].update(done - bars[label].n)
        if done >= total:
            bars.pop(label).close()

    try:
        with progress.listening(show):
            yield
    finally:
        for bar in bars.values():
            bar.close()
