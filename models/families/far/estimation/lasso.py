"""The sparse group lasso, by accelerated proximal gradient descent."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import scipy

from curvedesk.data.arrays import Floats, Ints

# Power iteration nears the largest eigenvalue from below, so its answer is given a margin.
POWER_STEPS, MARGIN = 20, 1.1


class SparseGroupLasso:
    """Minimises  b'Gb / 2 - r'b + penalty (share |b|_1 + (1 - share) sum_g sqrt(n_g) |b_g|_2).

    Args:
        gram: multiplies a vector by G, which has too much structure to be worth forming.
        right: (n,) r.
        groups: (n,) each coefficient's group, counted from 0.
        share: the part of the penalty that falls on single coefficients.
    """

    def __init__(
        self, gram: Callable[[Floats], Floats], right: Floats, groups: Ints, share: float
    ) -> None:
        self._gram, self._right, self._groups, self._share = gram, right, groups, share
        self._group_weights = (1 - share) * np.sqrt(np.bincount(groups))
        direction, curvature = np.cos(np.arange(len(right))), 1.0
        for _ in range(POWER_STEPS):
            direction = gram(direction / curvature)
            curvature = float(np.linalg.norm(direction)) or 1.0
        self._step = 1 / (MARGIN * curvature)

    def path(
        self, penalties: Sequence[float], tolerance: float = 1e-3, steps: int = 300
    ) -> Iterator[Floats]:
        """The solution at each of some falling penalties, each started from the one before."""
        solution: Floats = np.zeros(len(self._right))
        for penalty in penalties:
            ahead, age = solution, 0
            for _ in range(steps):
                descended = ahead - self._step * (self._gram(ahead) - self._right)
                moved = self._shrink(descended, self._step * penalty)
                change, pull, solution = moved - solution, moved - ahead, moved
                if pull @ pull <= (tolerance * self._step * penalty) ** 2 * len(pull):
                    break
                # Momentum is dropped when it points uphill (O'Donoghue and Candes).
                age = age + 1 if pull @ change > 0 else 0
                ahead = solution + age / (age + 3) * change
            yield solution

    def relax(self, solution: Floats, ridge: float) -> Floats:
        """Refit what `solution` kept under a ridge penalty alone, to undo the lasso's bias."""
        kept = solution != 0

        def masked(values: Floats) -> Floats:
            return np.where(kept, values, 0)

        system = scipy.sparse.linalg.LinearOperator(
            (len(kept), len(kept)), lambda b: masked(self._gram(masked(b))) + ridge * b, dtype=float
        )
        return masked(scipy.sparse.linalg.cg(system, masked(self._right), solution, rtol=1e-3)[0])

    def _shrink(self, values: Floats, amount: float) -> Floats:
        limit = amount * self._share
        values = values - np.minimum(np.maximum(values, -limit), limit)
        norms = np.sqrt(np.bincount(self._groups, values * values)) + 1e-300
        return values * (np.maximum(norms - amount * self._group_weights, 0) / norms)[self._groups]
