"""`curvedesk remove`."""

import argparse
import sys
from typing import get_args

from curvedesk.cli import console
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.readers.options import Kind
from curvedesk.desk import workspace
from curvedesk.desk.changes.removal import remove
from curvedesk.desk.changes.undoing import deletion_question


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's options."""
    console.add_market(parser)
    console.add_dates(parser)
    add = parser.add_argument
    add("--as", dest="kind", choices=get_args(Kind), help="only this kind (default: every kind)")
    add("--name", metavar="N", help="only this covariate, profile or forecast")
    add = parser.add_argument_group("the whole market").add_argument
    add("--all", action="store_true", help="delete it for good, with its published forecasts")
    add("--yes", action="store_true", help="do so without asking")


def run(arguments: argparse.Namespace) -> None:
    """Remove some days and print what went, or delete the market."""
    market, first, last = arguments.market, arguments.first, arguments.last
    if arguments.all:
        if first or last or arguments.kind or arguments.name is not None:
            raise CurvedeskError(
                "--all deletes the whole market, so it takes no --from, --to, --as or --name. "
                "To remove only some data, leave --all out."
            )
        _delete(market, ask=not arguments.yes)
    elif first and last:
        console.write_table(remove(market, first, last, arguments.kind, name=arguments.name))
    else:
        raise CurvedeskError("Give the days to remove, with both --from and --to.")


def _delete(market: str, *, ask: bool) -> None:
    store = workspace.own_store(market)
    store.check_deletable(market)
    if ask:
        if not sys.stdin.isatty():
            raise CurvedeskError(f"{deletion_question(market)} To go ahead, add --yes.")
        console.warn(f"{deletion_question(market)} Type yes to go ahead.")
        if sys.stdin.readline().strip().lower() not in {"y", "yes"}:
            raise CurvedeskError("Nothing was deleted.")
    store.delete(market)
    console.warn(f"Deleted {market}.")
