"""What a tab about curves shows for a market that has only prices."""

from dash import html

from curvedesk.components.view import View
from curvedesk.desk.profiles.series import PRICE


def layout(view: View, subject: str) -> html.Section:
    """Says that `subject` needs bids, and what there is to see without them."""
    header = {"date": view.date, "period": view.period, "model": view.model}
    evidence = view.link("diagnostics", tab="model", **header)
    correlation = view.link("profiles", series=PRICE, autocorrelation="open")
    parts = [
        html.H2(f"{subject} needs bids"),
        html.P(
            f"{view.open().market.title} has only prices, so there are no supply and demand curves "
            "to study. Import its bids on the Data screen to fill this tab."
        ),
        html.A("See what the model found", href=evidence),
        html.A("See how prices go with those of earlier days", href=correlation),
    ]
    return html.Section(parts, className="card calm")
