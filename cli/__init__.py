"""The `curvedesk` command."""

import argparse
import errno
import io
import os
import stat
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version

from curvedesk.data.runtime import heap
from curvedesk.data.runtime.imports import import_for_good

IS_WINDOWS = sys.platform == "win32"

# Each is a module under this folder with `add_arguments(parser)` and `run(arguments)`.
# Only the one in use is imported, so no command waits for another's libraries.
COMMANDS = {
    "serve": ("running.serve", "open the dashboard (the default)"),
    "import": ("data.importing", "add bids, covariates, prices or profiles to a market"),
    "download": ("sources.download", "fetch an exchange's files, or weather, and import them"),
    "update": ("sources.update", "fetch what is new, import it and publish the next forecasts"),
    "history": ("data.history", "list the changes made to a market"),
    "undo": ("data.undo", "take back a market's latest change"),
    "remove": ("data.remove", "remove some days' data from a market"),
    "suspects": ("data.suspects", "list a market's suspect data"),
    "accept": ("data.accept", "let forecasts use suspect data"),
    "export": ("data.export", "write a market's data to a file"),
    "markets": ("data.markets", "list the markets"),
    "zones": ("data.zones", "list a market's zones"),
    "models": ("forecasts.models", "list the models, or one model's settings"),
    "prices": ("data.prices", "clear past auctions"),
    "forecast": ("forecasts.forecast", "forecast a day's prices, or a profile"),
    "publish": ("forecasts.publish", "keep a day's forecast of every zone, for good"),
    "whatif": ("bidding.whatif", "see what one more bid does to the price"),
    "suggest": ("bidding.suggest", "find the best order for a need, or replay it over past days"),
    "storage": ("bidding.storage", "plan a battery's day, or replay it over past days"),
    "backtest": ("forecasts.backtest", "compare models on past days"),
    "review": ("forecasts.review", "write a day's review as one HTML file"),
    "warm": ("running.warm", "compute every market's next forecast ahead of time"),
    "worker": ("running.worker", "run jobs for a dashboard on another machine"),
}
# These do much arithmetic, and then end.
COMPUTING = {"forecast", "publish", "whatif", "suggest", "storage", "backtest", "review", "warm"}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    _prepare_output()
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in {"-h", "--help", "--version"}):
        words.insert(0, "serve")
    parser = argparse.ArgumentParser(
        prog="curvedesk", description="Forecast the curves of energy auctions, and try a bid."
    )
    parser.add_argument("--version", action="version", version=f"curvedesk {version('curvedesk')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (module_name, summary) in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name == words[0]:
            if name in COMPUTING:
                heap.keep_for_reuse()
            module = import_for_good(f"curvedesk.cli.{module_name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return _run(parser.parse_args(words))


def _prepare_output() -> None:
    """Make a table in a file or a pipe the same bytes on every system, and let no text crash.

    Windows would write its own code page there, which lacks most of the world's names. A terminal
    and the messages keep their encoding, and show an escape for a character that it lacks.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            if stream is sys.stdout and not stream.isatty():
                stream.reconfigure(encoding="utf-8", newline="\n")
            stream.reconfigure(errors="backslashreplace")


def _run(arguments: argparse.Namespace) -> int:
    from curvedesk.cli.messages import progress_bars, warn
    from curvedesk.data.errors import CurvedeskError, explaining_os_errors

    try:
        with explaining_os_errors(), _until_the_reader_leaves(), progress_bars():
            arguments.run(arguments)
            sys.stdout.flush()
    except CurvedeskError as error:
        warn(f"curvedesk: {error}")
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


@contextmanager
def _until_the_reader_leaves() -> Iterator[None]:
    """End quietly if the program that reads the output, such as `head`, has all it wants."""
    try:
        yield
    except OSError as error:
        if not _is_closed_pipe(error):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _is_closed_pipe(error: OSError) -> bool:
    """Windows reports a write to one as an invalid argument."""
    if IS_WINDOWS and error.errno == errno.EINVAL and not error.filename:
        return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    return isinstance(error, BrokenPipeError)
