"""The day as a linear programme, for what dynamic programming cannot do.

That is to land exactly on the bounds, to limit the day's throughput, and to weigh its worst paths
(Rockafellar and Uryasev). Each period takes a mixture of its payoff's knots, and trades their mean.
That trade is always feasible. It earns what the mixture does where the payoff is concave.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from curvedesk.data.arrays import Floats, Ints
from curvedesk.models.bidding.best_order import TAIL
from curvedesk.models.bidding.storage.payoffs import Payoffs

# A choice between pieces is searched to this gap, or for this many nodes. A limit on time would
# make the plan depend on the machine.
GAP, NODES = 1e-5, 200

Pieces = Sequence[Sequence[Ints]]
"""For each period, sets of its knots. It mixes those of only one set."""


class Solution(NamedTuple):
    """The trades (periods,), and the score of the mixtures that they stand for."""

    trades: Floats
    promised: float


class _Rows:
    """A sparse matrix with bounds on each row, built a block of rows at a time."""

    def __init__(self) -> None:
        self._entries: list[tuple[np.ndarray, ...]] = []
        self._bounds: list[tuple[float, float]] = []

    def add(
        self, count: int, low: float, high: float, *terms: tuple[ArrayLike, ArrayLike, ArrayLike]
    ) -> None:
        """`count` more rows. A term is rows within them, columns and values, which broadcast."""
        for term in terms:
            rows, columns, values = (part.ravel() for part in np.broadcast_arrays(*term))
            self._entries.append((rows + len(self._bounds), columns, values))
        self._bounds += [(low, high)] * count

    def constraint(self, width: int) -> "scipy.optimize.LinearConstraint":
        """All the rows."""
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = scipy.sparse.csc_array((values, (rows, columns)), shape=(len(self._bounds), width))
        return scipy.optimize.LinearConstraint(matrix, *np.array(self._bounds).T)


def solved(payoffs: Payoffs, pieces: Pieces, watched: Ints | None = None) -> Solution | None:
    """The best mixtures, or None if these pieces allow no plan.

    Args:
        watched: the paths that may count among the worst. Without them, risk is left aside.
    """
    battery, periods = payoffs.battery, np.arange(len(pieces))
    knots = [np.concatenate(own) for own in pieces]
    gains = np.concatenate([own[kept] for own, kept in zip(payoffs.gains, knots, strict=True)])
    profits = np.hstack([own[:, kept] for own, kept in zip(payoffs.profits, knots, strict=True)])
    period = periods.repeat([len(own) for own in knots])
    means = payoffs.objective.mean(profits)
    # The solver's tolerances are absolute, so everything is measured against its largest.
    size, money = np.abs(gains).max() or 1.0, np.abs(means).max() or 1.0
    risk, watched = (0, np.arange(0)) if watched is None else (payoffs.objective.risk, watched)
    choices = [len(piece) for own in pieces if len(own) > 1 for piece in own]
    counts = [len(gains), len(periods), len(choices), len(watched), 1]
    weight, charge, chosen, loss, threshold = np.split(
        np.arange(sum(counts)), np.cumsum(counts[:-1])
    )

    rows = _Rows()
    rows.add(len(periods), 1, 1, (period, weight, 1))
    moves = (period, weight, gains / size), (periods, charge, -1), (periods[1:], charge[:-1], 1)
    rows.add(len(periods), 0, 0, *moves)
    rows.add(1, -np.inf, battery.throughput / size, (0, weight, -gains.clip(max=0) / size))
    choosing = np.array([len(own) > 1 for own in pieces])[period]
    piece = np.arange(len(choices))
    rows.add(len(choices), 0, 0, (piece.repeat(choices), weight[choosing], 1), (piece, chosen, -1))
    path = np.arange(len(watched))
    day = (path[:, None], weight, profits[watched] / money)
    rows.add(len(watched), 0, np.inf, day, (path, loss, 1), (path, threshold, -1))

    value, low, high = np.zeros((3, sum(counts)))
    value[weight] = (1 - risk) * means / money
    high[weight] = high[chosen] = 1
    # The charge is counted from the start's.
    low[charge], high[charge] = (
        (bound - battery.start) / size for bound in (battery.least, battery.most)
    )
    low[charge[-1]] = high[charge[-1]] = (battery.end - battery.start) / size
    if risk:
        value[loss], value[threshold] = -risk / (TAIL * len(profits)), risk
        low[threshold], high[threshold], high[loss] = -np.inf, np.inf, np.inf
    found = scipy.optimize.milp(
        -value,
        constraints=rows.constraint(len(value)),
        bounds=scipy.optimize.Bounds(low, high),
        integrality=np.isin(np.arange(len(value)), chosen),
        # On so small a programme, presolving saves no time.
        options={"mip_rel_gap": GAP, "node_limit": NODES, "presolve": False},
    )
    if found.x is None:
        return None
    mixed = np.bincount(period, found.x[weight] * gains).astype(float)
    return Solution(battery.trades(mixed), -found.fun * money)
