"""Each side's curve as a few principal components, plus the finer steps that they leave out."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from curvedesk.data.arrays import Floats, Ints
from curvedesk.models.families.auto.pooled import HUBER, rounding_variance
from curvedesk.models.families.auto.targets import Targets
from curvedesk.models.numerics.running_mean import mix, mix_past
from curvedesk.models.numerics.shared_lags import LEAST_DOUBT, solve_shares, usual_doubt

COMPONENTS = 4
# Neighbouring slots repeat each other, so this many are enough to learn shapes from.
SLOTS_SAMPLED = 6
# So do neighbouring prices, and this many of a day's values are enough to weigh its finer steps.
VALUES_SAMPLED = 200


@dataclass(frozen=True)
class Components:
    """One side's usual ways of deviating from its running mean.

    Attributes:
        basis: (grid, components), orthonormal.
        detail: (memories,) how much of each memory's finer steps lasts, at any slot and price.
    """

    basis: Floats
    detail: Floats

    @classmethod
    def fit(cls, targets: Targets, curves: Floats, relevance: Floats) -> Self:
        """Learn from `curves` (days, slots, grid), weighing `targets` by `relevance` (rows,)."""
        stride = max(curves.shape[1] // SLOTS_SAMPLED, 1)
        sample = np.ascontiguousarray(curves[:, stride // 2 :: stride])
        root = np.sqrt(relevance)[:, None, None]
        change = (root * (sample[targets.like] - mix_past(targets.mean, sample))).astype(float)
        change = change.reshape(-1, curves.shape[-1])
        basis = np.linalg.eigh(change.T @ change)[1][:, ::-1][:, :COMPONENTS].astype(np.float32)

        some = slice(None, None, max(sample[0].size // VALUES_SAMPLED, 1))
        steps = sample[..., some] - sample @ basis @ basis[some].T
        y = steps[targets.like] - mix_past(targets.mean, steps)
        # Each day's say falls with its error, so that one upheaval does not set the weights.
        size = np.abs(y).mean(axis=(1, 2), keepdims=True)
        root = root / np.sqrt(size + HUBER * size.mean() + 1e-9)
        x = mix_past(root[..., 0] * targets.memories, steps).reshape(len(targets.memories), -1)
        gram = (x @ x.T).astype(float)
        rounding = rounding_variance(sample) * np.sum(root**2) * y[0].size
        doubt = usual_doubt(gram.diagonal(), len(y)) + float(rounding) + LEAST_DOUBT
        return cls(basis, solve_shares(gram, x @ (root * y).ravel(), doubt).astype(np.float32))

    def scores(self, curves: Floats) -> Floats:
        """(days, slots, components)."""
        # BLAS is twice as quick with the long axis last in both.
        return curves @ np.asfortranarray(self.basis)

    def curves(
        self, targets: Targets, past: Floats, past_scores: Floats, scores: Floats, nodes: Ints
    ) -> Floats:
        """(rows, slots, nodes) curves with these `scores`, and the steps of the `past` curves."""
        weights = targets.mean + mix(self.detail, targets.memories)
        curves = mix_past(weights, past if len(nodes) == len(self.basis) else past.take(nodes, -1))
        curves += (scores - mix_past(weights, past_scores)) @ self.basis[nodes].T
        return curves
