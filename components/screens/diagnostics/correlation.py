"""The Correlation tab: how a day's curve goes with the curves of earlier days."""

from typing import Any

from dash import Input, Output, html

from curvedesk.components.screens import correlograms
from curvedesk.components.screens.diagnostics import figures
from curvedesk.components.view import View, remember
from curvedesk.components.widgets.controls import card, columns, graph, switch
from curvedesk.components.widgets.work import Work
from curvedesk.desk.evaluation import diagnostics
from curvedesk.desk.jobs.tasks import cached_result
from curvedesk.models.numerics.correlation import LAGS

DEFAULT_LAG = "2"  # At lags 0 and 1 the two surfaces are the same.
# Each control's name in the URL, its label and its options.
CHOICES = {
    "sides": (
        "Sides",
        {
            "supply,supply": "Supply",
            "demand,demand": "Demand",
            "supply,demand": "Supply, then demand",
            "demand,supply": "Demand, then supply",
        },
    ),
    "scale": ("Scale", {"raw": "Quantity", "log-hazard": "Log-hazard"}),
    "draw": ("Drawing", {"flat": "Heatmap", "solid": "3-D"}),
    "lag": ("Lag in days", {str(n): str(n) if n else "Lag 0" for n in range(LAGS + 1)}),
}


work = Work("correlation")


def layout(view: View) -> Any:
    chosen = {name: view.choice(name, options) for name, (_, options) in CHOICES.items()}
    chosen["lag"] = view.choice("lag", [DEFAULT_LAG, *CHOICES["lag"][1]])
    sides, scale, drawing, lag = (
        switch(name, options, chosen[name], label) for name, (label, options) in CHOICES.items()
    )
    close_up = columns(
        *(
            html.Div([html.P(name.upper(), className="hint"), graph(f"{name}-surface", height=420)])
            for name in ("acf", "pacf")
        )
    )
    return work.frame(
        html.Div([sides, scale], className="row"),
        html.Div(id="correlation-overview", className="stack"),
        card("One lag, close up", close_up, tools=[lag, drawing]),
    )


@work.callback(
    [
        Output("correlation-overview", "children"),
        *(Output(f"{name}-surface", "figure") for name in ("acf", "pacf")),
    ],
    [Input(name, "value") for name in CHOICES],
)
def draw(view: View, sides: str, scale: str, drawing: str, lag: str) -> list[Any]:
    earlier, _, later = sides.partition(",")
    found = cached_result(
        diagnostics.correlations,
        view.place,
        view.date or None,
        view.period,
        earlier,
        later,
        scale != "raw",
    )
    remember(sides=sides, scale=scale, draw=drawing, lag=lag)
    unit = view.open().market.price_unit
    titles = (f"Earlier {earlier}: price ({unit})", f"Later {later}: price ({unit})")
    surfaces = [
        figures.surface(
            found.points, found.surface(int(lag), partial=partial), titles, solid=drawing == "solid"
        )
        for partial in (False, True)
    ]
    return [correlograms.overview(found, titles, "price"), *surfaces]
