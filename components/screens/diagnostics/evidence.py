"""The tab in which the header's model shows its own evidence."""

from typing import Any

from dash import Output, html

from curvedesk.components.view import View
from curvedesk.components.widgets import exhibits
from curvedesk.components.widgets.controls import notice, result
from curvedesk.components.widgets.work import Work
from curvedesk.desk.evaluation import diagnostics
from curvedesk.desk.forecast.failure import Failure, attempt
from curvedesk.desk.forecast.forecaster import model_for
from curvedesk.desk.jobs.tasks import cached_result
from curvedesk.models import catalogue

work = Work("evidence")


def layout(view: View) -> Any:
    return work.frame(result(id_="model-exhibits", kind="stack"))


@work.callback([Output("model-exhibits", "children")])
def draw(view: View) -> list[Any]:
    snapshot, name = view.open(), catalogue.name_of(view.model)
    if isinstance(model := attempt(model_for, snapshot, view.model), Failure):
        return [notice(model.reason, "info")]
    evidence = cached_result(
        diagnostics.evidence, view.place, view.date or None, view.period, view.model
    )
    words = f"{name}: {catalogue.summary(name)}"
    if not model.has_curves and catalogue.build(view.model).has_curves:
        words = f"Without bids, {name} forecasts from prices alone. This is what it found."
    summary = html.P(words, className="verdict")
    nothing = notice("This model has nothing more to show. Choose another in the header.", "info")
    return [[summary, exhibits.cards("evidence", evidence, snapshot) if evidence else nothing]]
