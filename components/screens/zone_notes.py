"""What screens say of a zone's books: one quiet line above the answer, which unfolds."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from dash import html

from curvedesk.components.view import View
from curvedesk.components.widgets.controls import with_code
from curvedesk.data.words import counted
from curvedesk.desk.zones import provenance


def folded(sentences: Sequence[str]) -> list[Any]:
    """The first sentence, with any others a click away."""
    if len(sentences) < 2:
        return [html.P(with_code(sentence), className="hint") for sentence in sentences]
    first, *rest = map(with_code, sentences)
    summary = html.Summary(
        with_code([first, " ", html.Span(counted(len(rest), "more note"), className="more")])
    )
    return [html.Details([summary, *map(html.P, rest)], className="hint")]


def between(view: View, first: date, last: date) -> list[Any]:
    """The notes on the view's books between two days."""
    return folded(provenance.notes(view.open(), first, last))
