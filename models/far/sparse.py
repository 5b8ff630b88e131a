"""`pfar`: kernels and many scalar covariates, chosen by the sparse group lasso."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from curvedesk.data.arrays import Floats, Ints
from curvedesk.models.exhibits import Chart, Exhibit, Line, Table
from curvedesk.models.far import regression
from curvedesk.models.far.dynamics import OnSieve
from curvedesk.models.far.frame import Design, Frame
from curvedesk.models.far.kernels import Kernels
from curvedesk.models.far.lasso import SparseGroupLasso
from curvedesk.models.far.regression import Estimate
from curvedesk.models.far.sample import Sample
from curvedesk.models.settings import setting

# Penalties tried, in standard deviations of the scores.
PENALTIES = tuple(np.geomspace(0.16, 0.0025, 7).tolist())
HELD_OUT_SHARE = 0.25
TOLERANCE = 0.02


def group_of(covariate: str) -> str:
    """Covariates whose names differ only in a closing number form a group."""
    return re.sub(r"[\W_]*\d+$", "", covariate) or covariate


@dataclass(frozen=True)
class Selection(Kernels):
    """Kernels with most coefficients at zero, and the held-out error at each penalty tried."""

    held_out: Floats
    penalty: float

    def kept(self) -> dict[str, list[str]]:
        """For each group of covariates, the members that have an effect."""
        terms = self.frame.scalar_terms
        active = self.estimate.coefficients[1 : 1 + len(terms)].any(axis=1)
        groups: dict[str, list[str]] = {}
        for term, has_effect in zip(terms, active, strict=True):
            members = groups.setdefault(group_of(term.source), [])
            if has_effect and term.source not in members:
                members.append(term.source)
        return groups

    def evidence(self, sample: Sample) -> list[Exhibit]:
        shapes = self.estimate.weights - np.outer(self.frame.memory, self.frame.basis.identity)
        rows = [
            (f"Kernel at lag {lag + 1}", "yes" if shape.any() else "no", "")
            for lag, shape in enumerate(shapes)
        ]
        rows += [(g, "yes" if kept else "no", ", ".join(kept)) for g, kept in self.kept().items()]
        errors = self.held_out / (self.held_out.min() or 1)
        chosen = PENALTIES.index(self.penalty)
        return [
            Table(
                title=f"Groups kept for {sample.name}",
                note="The lasso drops whole lags and groups, and single covariates within a group.",
                columns=dict(
                    zip(("Group", "Kept", "Covariates kept"), zip(*rows, strict=True), strict=True)
                ),
            ),
            Chart(
                title=f"Choice of the penalty for {sample.name}",
                note="Errors on the latest quarter of the days, when fitted on the rest.",
                x_title="Penalty (standard deviations)",
                y_title="Squared error (best = 1)",
                log_x=True,
                lines=[
                    Line("Held-out error", PENALTIES, errors),
                    Line("Chosen", [self.penalty], [errors[chosen]], "points"),
                ],
            ),
            *super().evidence(sample),
        ]


@dataclass(frozen=True, kw_only=True)
class Pfar(OnSieve):
    """Each lag's kernel is a group, and so is each family of covariates."""

    uses_covariates: ClassVar[bool] = True

    size: int = 7
    sparsity: float = setting(
        0.5, "The penalty's split: 0 drops only whole groups, and 1 only single terms.", high=1
    )

    def learn(self, sample: Sample) -> Selection:
        frame, criteria = self.frame(sample)
        rows, design, scores = frame.training(sample)
        split = int(len(rows) * (1 - HELD_OUT_SHARE))
        early, late = slice(split), slice(split, None)
        trials = self._path(frame, design.take(early), scores[early], PENALTIES)
        losses = np.array([((fit(design.take(late)) - scores[late]) ** 2).sum(1) for fit in trials])
        # The sparsest fit that is within one standard error of the best.
        excess = losses - losses[losses.mean(axis=1).argmin()]
        chosen = int(
            (excess.mean(axis=1) <= excess.std(axis=1) / np.sqrt(excess.shape[1])).argmax()
        )
        estimate = self._path(frame, design, scores, PENALTIES[: chosen + 1])[-1]
        return Selection(frame, estimate, criteria, losses.mean(axis=1), PENALTIES[chosen])

    def _path(
        self, frame: Frame, design: Design, scores: Floats, penalties: Sequence[float]
    ) -> list[Estimate]:
        basis, size, count = frame.basis, frame.basis.size, design.scalars.shape[1]
        products = regression.moments(design, scores - frame.memory @ design.curves) / len(scores)
        means = products[0, 1:]
        covariance = products[1:, 1:] - np.outer(means, means)
        scalars, mixed = covariance[:count, :count], covariance[:count, count:]
        kernels, kernels_right = regression.normal_equations(basis, covariance[count:, count:])
        lagged = mixed[:, :-size].reshape(count, frame.order, size)
        cross = np.einsum("mka,dpa->pmdk", basis.atoms, lagged).reshape(len(kernels), -1)
        # The coefficients are the atoms' weights and then the scalars' effects, all standardised.
        atoms = len(kernels)
        variances = np.concatenate([np.diag(kernels), np.repeat(np.diag(scalars), size)])
        scale = np.where(variances > 1e-12, variances, np.inf) ** -0.5
        top = np.hstack([kernels, cross]) * scale[:atoms, None] * scale
        correlations = scalars * np.outer(scale[atoms::size], scale[atoms::size])

        def gram(b: Floats) -> Floats:
            if not count:
                return top @ b
            effects = (
                b[:atoms] @ top[:, atoms:] + (correlations @ b[atoms:].reshape(-1, size)).ravel()
            )
            return np.concatenate([top @ b, effects])

        right = np.concatenate([kernels_right, mixed[:, -size:].ravel()]) * scale
        spread = np.sqrt(np.abs(np.diag(covariance)[-size:]).mean()) or 1
        lasso = SparseGroupLasso(gram, right / spread, _groups(frame), self.sparsity)
        estimates = []
        for solution in lasso.path(penalties, TOLERANCE):
            weights, effects = np.split(solution * scale * spread, [atoms])
            weights = weights.reshape(frame.order, -1)
            slopes = np.concatenate([effects, basis.operators(weights).ravel()]).reshape(-1, size)
            intercept = means[-size:] - means[:-size] @ slopes
            weights = weights + np.outer(frame.memory, basis.identity)
            slopes[count:] = basis.operators(weights).reshape(-1, size)
            estimates.append(Estimate(weights, np.vstack([intercept, slopes])))
        return estimates


def _groups(frame: Frame) -> Ints:
    lags = np.repeat(np.arange(frame.order), len(frame.basis.atoms))
    families = np.unique([group_of(t.source) for t in frame.scalar_terms], return_inverse=True)[1]
    return np.concatenate([lags, frame.order + np.repeat(families, frame.basis.size)])
