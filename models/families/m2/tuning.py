"""Choose the penalties that are not given, by leave-one-out curve error on the days fitted."""

from collections.abc import Callable, Sequence
from functools import cache

from curvedesk.data.arrays import Floats, Ints
from curvedesk.models.contract.history import History
from curvedesk.models.families.m2.design import SCALAR_PENALTIES, Design, Penalties, by_side


class Tuner:
    """One slot's two problems, and the `candidates` for the penalty on their lagged curves."""

    def __init__(self, history: History, design: Design, rows: Ints, candidates: Floats) -> None:
        self._history, self._design, self._rows = history, design, rows
        self._candidates, self._actual = candidates, design.encode(design.actual(history, rows))
        self.problems = design.problems(history, rows)
        self._left_out = [cache(problem.left_out_errors) for problem in self.problems]

    def errors(self, penalties: Sequence[Penalties]) -> Floats:
        """(rows, 2, points) left-out errors, under each side's penalties."""
        return by_side([side(*pair) for side, pair in zip(self._left_out, penalties, strict=True)])

    def tune(self, given: Sequence[Penalties], *, separately: bool) -> list[Penalties]:
        """Each side's `given` penalties, with every 0 replaced by the best value.

        Args:
            separately: whether each side gets the best for itself, or both the best for both.
        """
        if not separately:
            return self._best(given, slice(None))
        return [self._best(given, slice(side, side + 1))[side] for side in range(2)]

    def _best(self, given: Sequence[Penalties], sides: slice) -> list[Penalties]:
        def filled(curves: float, scalars: float) -> list[Penalties]:
            return [Penalties(pair.curves or curves, pair.scalars or scalars) for pair in given]

        def loss(curves: float, scalars: float) -> float:
            f = self._actual - self.errors(filled(curves, scalars))
            return self._design.curve_error(self._history, self._rows, f, sides)

        curves, scalars = float(self._candidates[0]), float(SCALAR_PENALTIES[1])
        if not all(pair.curves for pair in given[sides]):
            curves = _descend(self._candidates, lambda tried: loss(tried, scalars))
        if not all(pair.scalars for pair in given[sides]):
            scalars = _descend(SCALAR_PENALTIES, lambda tried: loss(curves, tried))
        return filled(curves, scalars)


def _descend(candidates: Floats, loss: Callable[[float], float]) -> float:
    """Walk downhill from the middle candidate: the loss has one valley, and each step costs."""
    at = cache(lambda index: loss(candidates.item(index)))
    best = (len(candidates) - 1) // 2
    for step in (1, -1):
        while 0 <= best + step < len(candidates) and at(best + step) < at(best):
            best += step
    return float(candidates[best])
