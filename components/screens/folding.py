"""A part of a screen that is folded away, and costs nothing until it is opened."""

from collections.abc import Callable, Sequence
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import Input, Output, html

from curvedesk.components.view import View, remember
from curvedesk.components.widgets.controls import result
from curvedesk.components.widgets.work import Work

OPEN = "open"
Draw = Callable[..., list[Any]]


class Fold:
    """Make one when a screen's module is imported. While it is open, the URL has `name=open`."""

    def __init__(self, name: str) -> None:
        self.name, self._work = name, Work(name)
        self._state = Input(f"{name}-fold", "value")

        @dash.callback(self._state, prevent_initial_call=True)
        def keep_in_url(state: str | None) -> None:
            remember(**{name: state})

    def layout(
        self, view: View, title: str, hint: str, *controls: Any, is_open: bool = False
    ) -> dmc.Accordion:
        """One line that says what is inside. It unfolds to `controls` and what `callback` draws."""
        heading = [html.Strong(title), " ", html.Span(hint, className="hint")]
        body = self._work.frame(*controls, html.Div(id=f"{self.name}-body", className="stack"))
        parts = [dmc.AccordionControl(heading), dmc.AccordionPanel(body)]
        return dmc.Accordion(
            dmc.AccordionItem(parts, value=OPEN),
            id=f"{self.name}-fold",
            value=OPEN if is_open or view.params.get(self.name) == OPEN else None,
            order=2,
            chevronPosition="left",
            transitionDuration=0,
            className="folding",
        )

    def callback(self, inputs: Sequence[Input] = ()) -> Callable[[Draw], Draw]:
        """Register `draw(view, *inputs)`, which gives the contents. It is called only if open."""

        def register(draw: Draw) -> Draw:
            @self._work.callback(
                [Output(f"{self.name}-body", "children")],
                [self._state, *inputs],
            )
            def unfold(view: View, state: str | None, *values: Any) -> list[Any]:
                return [result(*draw(view, *values), kind="stack") if state == OPEN else []]

            return draw

        return register
