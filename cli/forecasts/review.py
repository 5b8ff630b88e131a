"""`curvedesk review`."""

import argparse
from pathlib import Path

from curvedesk.cli import console
from curvedesk.cli.forecasts.forecast import UNCHOSEN_MODEL
from curvedesk.components.screens.review import report
from curvedesk.data.errors import CurvedeskError
from curvedesk.desk.review.day import review
from curvedesk.desk.review.note import morning_note
from curvedesk.models import catalogue


def add_arguments(parser: argparse.ArgumentParser) -> None:
    console.add_place(parser)
    parser.add_argument("--date", type=console.day, metavar="D", help="default: the last auction's")
    parser.add_argument(
        "--period", type=int, metavar="N", help="shown in detail (default: the biggest surprise)"
    )
    console.add_model(parser)
    parser.set_defaults(model=UNCHOSEN_MODEL)
    parser.add_argument(
        "--recomputed",
        action="store_true",
        help="recompute the forecast even if one was published, as another --model also does",
    )
    parser.add_argument("--out", type=Path, metavar="FILE", help="write it all as one HTML file")
    parser.add_argument(
        "--note", action="store_true", help="print the morning's note on standard output"
    )


def run(arguments: argparse.Namespace) -> None:
    if not (arguments.out or arguments.note):
        raise CurvedeskError("Give --out FILE for the whole review, or --note for a few sentences.")
    model = catalogue.with_settings(arguments.model)
    request = (console.place(arguments), arguments.date, arguments.period, model)
    found = review(*request, recompute=arguments.recomputed)
    if arguments.model is not UNCHOSEN_MODEL and found.forecast and found.forecast.spec != model:
        found = review(*request, recompute=True)
    for note in (found.source.sentence, *found.warnings):
        console.warn(note)
    if found.failure:
        console.warn(f"The review has no forecast. {found.failure.reason}")
    if arguments.out:
        arguments.out.parent.mkdir(parents=True, exist_ok=True)
        arguments.out.write_text(report.render(found), encoding="utf-8")
    if arguments.note:
        print(morning_note(found))
