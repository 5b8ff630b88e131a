"""`curvedesk backtest`."""

import argparse
from pathlib import Path

from curvedesk.cli import console
from curvedesk.desk.evaluation.backtest_files import run_backtest
from curvedesk.desk.evaluation.comparison import P_VALUE_COLUMNS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    console.add_place(parser)
    console.add_dates(parser, required=True)
    parser.add_argument(
        "--models",
        required=True,
        metavar="M,M",
        help="such as naive,auto,m2-bfar:order=2, published, or imported forecasts' names",
    )
    console.add_periods(parser)
    parser.add_argument("--horizon", type=int, default=1, metavar="H", help="days ahead, 1 to 14")
    parser.add_argument(
        "--window",
        type=int,
        metavar="N",
        help="days to learn from, unless a model gives its own; 0 is all",
    )
    parser.add_argument(
        "--refit", type=int, metavar="N", help="days between refits, unless a model gives its own"
    )
    parser.add_argument(
        "--price-range",
        type=console.number,
        nargs=2,
        default=(None, None),
        metavar=("LOW", "HIGH"),
        help="the prices over which curves are scored",
    )
    parser.add_argument("--curves", action="store_true", help="also write curves.parquet")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    parser.add_argument("--series", metavar="NAME", help="backtest this profile, not the auction")


def run(arguments: argparse.Namespace) -> None:
    if arguments.series is not None:
        from curvedesk.cli.forecasts import series

        arguments.models = [part.strip() for part in arguments.models.split(",") if part.strip()]
        series.backtest(arguments)
        return
    arguments.out.mkdir(parents=True, exist_ok=True)  # A bad path should fail before the work.
    options = {
        name: getattr(arguments, name)
        for name in ("periods", "horizon", "window", "refit", "price_range", "zone")
    }
    found = run_backtest(
        arguments.market, arguments.first, arguments.last, arguments.models, **options
    )
    found.write(arguments.out, curves=arguments.curves)
    for model, failed in found.failures.groupby("model"):
        console.warn(
            f"{model} failed on {len(failed)} days, the last because: {failed['reason'].iloc[-1]}"
        )
    console.warn(found.verdict)
    console.warn(found.basis)
    board = found.leaderboard.round(6)
    for name in P_VALUE_COLUMNS:  # Rounded, a small one would read as 0.
        board[name] = found.leaderboard[name].map(lambda p_value: float(f"{p_value:.6g}"))
    console.write_table(board)
