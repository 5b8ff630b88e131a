"""`curvedesk import`."""

import argparse
from typing import get_args

from curvedesk.cli.console import add_market, number, warn, write_table
from curvedesk.data.calendar import RESOLUTIONS
from curvedesk.data.market import Side
from curvedesk.data.readers.options import DateOrder, DecimalMark, Kind, Role
from curvedesk.desk.importing.importer import import_files
from curvedesk.desk.importing.report import ImportReport
from curvedesk.desk.importing.settings import Known


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's options."""
    parser.add_argument("paths", nargs="+", metavar="PATH", help="files, folders or zips")
    add_market(parser)
    parser.add_argument(
        "--as",
        dest="kind",
        choices=get_args(Kind),
        help="what the files hold (default: work it out)",
    )
    parser.add_argument(
        "--name", metavar="N", help="whose forecasts they are; it also picks the column so headed"
    )
    parser.add_argument("--dry-run", action="store_true", help="report, and store nothing")
    add = parser.add_argument_group("the market").add_argument
    add("--timezone", metavar="Z", help="such as Europe/Rome")
    add("--country", metavar="CC", help="whose public holidays apply, such as IT")
    add("--floor", type=number, metavar="P", help="the lowest clearing price")
    add("--cap", type=number, metavar="P", help="the highest clearing price")
    add(
        "--bounds-from",
        metavar="D",
        help="the first day of that floor or cap, or all (default: the first new day of bids)",
    )
    add("--delay", type=int, metavar="DAYS", help="how long after delivery its books are published")

    add = parser.add_argument_group("the data").add_argument
    add("--price-unit", metavar="U", help="of the files, such as EUR/MWh")
    add("--quantity-unit", metavar="U", help="of the files, such as MW")
    add(
        "--zone",
        metavar="Z",
        help="keep only these zones or auctions; all adds them up; each stores even one by zone",
    )
    add("--side", choices=get_args(Side), help="of the bids in a table with no column of sides")
    add("--net-imports", metavar="PATH", help="a table of fixed exchanges, imports positive")
    add("--net-exports", metavar="PATH", help="the same, exports positive")
    add("--zero-buy-price", type=number, metavar="P", help="what a buy bid at 0 stands for")
    add("--known", choices=get_args(Known), help="when covariates are known (default: by header)")

    add = parser.add_argument_group("where a file is unclear").add_argument
    add(
        "--column",
        dest="columns",
        type=_column,
        action="append",
        default=[],
        metavar="ROLE=HEADER",
        help=f"may be repeated; a role is one of {', '.join(get_args(Role))}",
    )
    add("--cumulative", action=argparse.BooleanOptionalAction, help="quantities are running totals")
    add("--periods-per-day", type=int, choices=RESOLUTIONS, help="for files with few periods")
    add("--date-order", choices=get_args(DateOrder), help="for dates such as 03/04/2025")
    add("--decimal", choices=get_args(DecimalMark), help="for numbers such as 1.234")
    add("--encoding", metavar="E", help="such as cp1252")
    add("--skip-bad-rows", action="store_true", help="store the good rows and list the others")


def run(arguments: argparse.Namespace) -> None:
    """Import, and say what was done."""
    options = {name: value for name, value in vars(arguments).items() if name != "run"}
    options["columns"] = dict(arguments.columns)
    show(import_files(**options))


def show(report: ImportReport) -> None:
    """The counts as CSV on standard output, and the words on standard error."""
    warn(str(report))
    write_table(report.table())


def _column(text: str) -> tuple[str, str]:
    role, equals, header = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not ROLE=HEADER, such as price=Prezzo.")
    return role.strip().lower(), header.strip()
