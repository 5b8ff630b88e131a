"""`pfar`: kernels and many scalar covariates, chosen by the sparse group lasso."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import ClassVar

import numpy as np

from curvedesk.data.arrays import Floats, Ints
from curvedesk.models.contract.exhibits import Chart, Exhibit, Line, Table
from curvedesk.models.contract.settings import Value, setting
from curvedesk.models.families.far.dynamics import OnSieve
from curvedesk.models.families.far.estimation import regression
from curvedesk.models.families.far.estimation.frame import Design, Frame
from curvedesk.models.families.far.estimation.lasso import SparseGroupLasso
from curvedesk.models.families.far.estimation.regression import Estimate
from curvedesk.models.families.far.methods.kernels import Kernels
from curvedesk.models.families.far.sample import Sample

# Penalties tried, in standard deviations of the scores.
PENALTIES = tuple(0.32 / 1.6**step for step in range(10))
HELD_OUT_SHARE = 0.25
HEADINGS = ("Group", "Kept", "Members kept, strongest first")
# The search ends at this multiple of the best held-out error; each fit, at this tolerance.
GIVE_UP, TOLERANCE = 1.03, 0.02


def group_of(covariate: str) -> str:
    """Covariates whose names differ only in a closing number form a group."""
    return re.sub(r"[\W_]*\d+$", "", covariate) or covariate


@dataclass(frozen=True)
class Selection(Kernels):
    """Kernels with most coefficients at zero, and the held-out error at each penalty tried."""

    held_out: Floats
    penalty: float

    def kept(self, sample: Sample) -> dict[str, list[str]]:
        """For each group of covariates, the members that have an effect, strongest first."""
        names = sample.covariate_names
        scalars = self.frame.training(sample)[1].scalars
        effects = self.estimate.coefficients[1 : 1 + scalars.shape[1]]
        strengths = np.linalg.norm(effects, axis=1) * scalars.std(axis=0)
        strengths = strengths.reshape(len(names), 2).sum(axis=1)
        groups: dict[str, list[str]] = {group_of(name): [] for name in names}
        for index in np.argsort(-strengths)[: np.count_nonzero(strengths)]:
            groups[group_of(names[index])].append(names[index])
        return groups

    def evidence(self, sample: Sample) -> list[Exhibit]:
        shapes = self.estimate.weights - np.outer(self.frame.memory, self.frame.basis.identity)
        rows = [
            (group, "yes" if members else "no", ", ".join(members))
            for group, members in self.kept(sample).items()
        ]
        rows += [
            (f"Kernel at lag {lag + 1}", "yes" if shape.any() else "no", "")
            for lag, shape in enumerate(shapes)
        ]
        errors = self.held_out / (self.held_out.min() or 1)
        chosen = PENALTIES.index(self.penalty)
        return [
            Table(
                title=f"Groups kept for {sample.name}",
                note="The lasso drops whole groups, and single covariates within a group. "
                "A lag whose kernel is dropped keeps one weight for the whole curve.",
                columns=dict(zip(HEADINGS, zip(*rows, strict=True), strict=True)),
            ),
            Chart(
                title=f"Choice of the penalty for {sample.name}",
                note="Errors on the latest quarter of the days, when fitted on the rest.",
                x_title="Penalty (standard deviations)",
                y_title="Squared error (best = 1)",
                log_x=True,
                lines=[
                    Line("Held-out error", PENALTIES[: len(errors)], errors),
                    Line("Chosen", [self.penalty], [errors[chosen]], "points"),
                ],
            ),
            *super().evidence(sample),
        ]


@dataclass(frozen=True, kw_only=True)
class Pfar(OnSieve):
    """Each lag's kernel is a group, and so is each family of covariates."""

    uses_covariates: ClassVar[bool] = True
    paper: ClassVar[Mapping[str, Value]] = {**OnSieve.paper, "order": 7, "relax": False}

    size: int = 7
    penalty: float = setting(
        20.0, "How strongly the terms that the lasso keeps are shrunk.", low=1e-6, high=1e6
    )
    sparsity: float = setting(
        0.9, "The penalty's split: 0 drops only whole groups, and 1 only single terms.", high=1
    )
    relax: bool = setting(True, "Refit the terms that the lasso keeps, to undo its bias.")

    def learn(self, sample: Sample) -> Selection:
        frame, criteria = self.frame(sample)
        rows, design, scores = frame.training(sample)
        split = int(len(rows) * (1 - HELD_OUT_SHARE))
        early, late = slice(split), slice(split, None)
        trials: list[Floats] = []
        for fit in _Problem(frame, design.take(early), scores[early], self).path():
            trials.append(((fit(design.take(late)) - scores[late]) ** 2).sum(axis=1))
            # Lower penalties cost the most to solve, and rarely recover once the error climbs.
            if trials[-1].mean() > GIVE_UP * min(map(np.mean, trials)):
                break
        losses = np.array(trials)
        # The sparsest fit that is within one standard error of the best.
        excess = losses - losses[losses.mean(axis=1).argmin()]
        chosen = int(
            (excess.mean(axis=1) <= excess.std(axis=1) / np.sqrt(excess.shape[1])).argmax()
        )
        *_, estimate = islice(_Problem(frame, design, scores, self).path(), chosen + 1)
        return Selection(frame, estimate, criteria, losses.mean(axis=1), PENALTIES[chosen])


class _Problem:
    """The lasso's view of a design: atoms' weights, then scalars' effects, all standardised.

    It explains what the frame's memory leaves, so a dropped kernel falls back to that memory.
    """

    def __init__(self, frame: Frame, design: Design, scores: Floats, model: Pfar) -> None:
        size, count = frame.basis.size, design.scalars.shape[1]
        products = regression.moments(design, scores - frame.memory @ design.curves) / len(scores)
        self._frame, self._ridge, self._means = frame, model.penalty / len(scores), products[0, 1:]
        self._relax = model.relax
        covariance = products[1:, 1:] - np.outer(self._means, self._means)
        scalars, mixed = covariance[:count, :count], covariance[:count, count:]
        kernels, right = regression.normal_equations(frame.basis, covariance[count:, count:])
        lagged = mixed[:, :-size].reshape(count, frame.order, size)
        cross = np.einsum("mka,dpa->pmdk", frame.basis.atoms, lagged).reshape(len(kernels), -1)

        variances = np.concatenate([np.diag(kernels), np.repeat(np.diag(scalars), size)])
        scale, atoms = np.where(variances > 0, variances, np.inf) ** -0.5, len(kernels)
        self._kernel_rows = np.hstack([kernels, cross]) * scale[:atoms, None] * scale
        self._correlations = scalars * np.outer(scale[atoms::size], scale[atoms::size])
        spread = np.sqrt(np.abs(np.diag(covariance)[-size:]).mean()) or 1
        right = np.concatenate([right, mixed[:, -size:].ravel()]) * scale / spread
        self._units = scale * spread
        self._lasso = SparseGroupLasso(self._gram, right, _groups(frame), model.sparsity)

    def path(self) -> Iterator[Estimate]:
        """At each of `PENALTIES`, the terms that the lasso keeps, refitted if it is to relax."""
        basis, size = self._frame.basis, self._frame.basis.size
        memory = np.outer(self._frame.memory, basis.identity)
        for solution in self._lasso.path(PENALTIES, TOLERANCE):
            if self._relax:
                solution = self._lasso.relax(solution, self._ridge)
            solution = solution * self._units
            weights = solution[: memory.size].reshape(memory.shape)
            effects = solution[memory.size :].reshape(-1, size)
            slopes = np.vstack([effects, *basis.operators(weights)])
            intercept = self._means[-size:] - self._means[:-size] @ slopes
            weights = weights + memory
            yield Estimate(weights, np.vstack([intercept, effects, *basis.operators(weights)]))

    def _gram(self, b: Floats) -> Floats:
        """The effects' block is the same for every score, so only one copy of it is kept."""
        atoms = len(self._kernel_rows)
        effects = self._correlations @ b[atoms:].reshape(-1, self._frame.basis.size)
        lower = b[:atoms] @ self._kernel_rows[:, atoms:] + effects.ravel()
        return np.concatenate([self._kernel_rows @ b, lower])


def _groups(frame: Frame) -> Ints:
    lags = np.repeat(np.arange(frame.order), len(frame.basis.atoms))
    families = np.unique([group_of(t.source) for t in frame.scalar_terms], return_inverse=True)[1]
    return np.concatenate([lags, frame.order + np.repeat(families, frame.basis.size)])
