"""What a log-hazard fit found, and how its error depends on the two penalties."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.models.contract.exhibits import Chart, Exhibit, Line, Surface
from curvedesk.models.contract.history import History
from curvedesk.models.contract.titles import SIDES, clearing_range, price_title, quantity_title
from curvedesk.models.families.m2.axes import OverPrice
from curvedesk.models.families.m2.design import Design, Penalties, by_side
from curvedesk.models.families.m2.scalars import MONTHS
from curvedesk.models.numerics.calendar_terms import MIDWEEK
from curvedesk.models.numerics.ridge import Linear

SEARCH_PENALTIES = 10.0 ** np.array([-7, -5, -3, -2, -1, -0.5, 0, 0.5, 1, 2, 3])
SEARCH_SCALAR_PENALTIES = 10.0 ** np.arange(-1, 5.0)
FOLDS = 4


def kernels(
    history: History, design: Design, maps: list[Linear], penalties: list[Penalties]
) -> Iterator[Exhibit]:
    """The first lag's kernel, for each pair of sides that the model links."""
    weights, over_price = design.cell_weights, isinstance(design.axes[0], OverPrice)
    title = (price_title if over_price else quantity_title)(history.market)
    low, high = clearing_range(history) if over_price else (-np.inf, np.inf)
    # The first cell is left out: its weight would drown the rest.
    cells = [
        sorted(
            np.flatnonzero((a.points[1:] >= low) & (a.points[1:] <= high)) + 1, key=a.points.item
        )
        for a in design.axes
    ]
    for source, target in product(range(2), repeat=2):
        if source in design.sources(target):
            start = design.sources(target).index(source) * len(weights)
            kernel = maps[target].coefficients[start : start + len(weights)]
            values, penalty = kernel * weights[:, None] * len(weights), penalties[target].curves
            yield Surface(
                title=f"Kernel: {SIDES[source].lower()} to {SIDES[target].lower()}",
                note="How the latest day's log-hazard at one point moves tomorrow's at another, "
                f"at a penalty of {penalty:.3g}. A ridge on the diagonal means bids stay put.",
                x_title=f"Latest day: {title[0].lower()}{title[1:]}",
                y_title=f"Tomorrow: {title[0].lower()}{title[1:]}",
                z_title="Kernel",
                x=design.axes[source].points[cells[source]],
                y=design.axes[target].points[cells[target]],
                z=values[np.ix_(cells[source], cells[target])].T,
            )


def effects(history: History, design: Design, maps: list[Linear], f: Floats) -> Iterator[Exhibit]:
    """What each scalar does to the curves predicted as log-hazard `f`."""
    if not (names := design.scalars.names(history)):
        return
    count = len(names) * (2 if design.latest_scalars else 1)
    shifts = by_side([m.coefficients[-count:][: len(names)] for m in maps])
    # Twelve more lines would bury the rest, so the months get a chart of their own.
    charts = {
        "Calendar and covariate effects": [n for n in names if n not in (*MIDWEEK, *MONTHS)],
        "Month effects": [n for n in names if n in MONTHS],
    }
    moves = design.decode(f + shifts) - design.decode(f)
    for (title, drawn), (index, side) in product(charts.items(), enumerate(SIDES)):
        if not drawn:
            continue
        yield Chart(
            title=f"{title} on {side.lower()}",
            note="How far tomorrow's curve moves when a term is one standard deviation higher.",
            x_title=price_title(history.market),
            y_title=quantity_title(history.market),
            x_range=clearing_range(history),
            lines=[
                Line(name, history.grid, move[index])
                for name, move in zip(names, moves, strict=True)
                if name in drawn
            ],
        )


def penalty_errors(history: History, design: Design) -> Floats:
    """(scalar penalties, penalties) curve error on the last third of the days.

    Those days come in a few runs, and each run is predicted by a fit on the days before it.
    """
    rows = history.training_rows(design.slot, design.order)
    errors = np.zeros((len(SEARCH_SCALAR_PENALTIES), len(SEARCH_PENALTIES)))
    tested = rows[2 * len(rows) // 3 :]
    for run in np.array_split(tested, FOLDS):
        problems = design.problems(history, rows[rows <= run[0] - history.horizon])
        terms = design.terms(history, run)
        for (i, scalar), (j, penalty) in product(
            enumerate(SEARCH_SCALAR_PENALTIES), enumerate(SEARCH_PENALTIES)
        ):
            f = terms.predict([problem.fit(penalty, scalar) for problem in problems])
            errors[i, j] += design.curve_error(history, run, f) * len(run) / len(tested)
    return errors
