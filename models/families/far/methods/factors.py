"""`fpc` and `cfpc`: a vector autoregression on the scores of principal components."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.models.contract.exhibits import Chart, Exhibit, Line, Table
from curvedesk.models.contract.settings import Value, setting
from curvedesk.models.families.far import evidence
from curvedesk.models.families.far.dynamics import COVARIATE_DOUBT, CROSS_DOUBT, Learned, Method
from curvedesk.models.families.far.estimation import bases
from curvedesk.models.families.far.estimation.frame import Frame
from curvedesk.models.families.far.sample import Sample
from curvedesk.models.numerics.ridge import Scaler

# Days' worth of belief that a score remembers its own past as the whole curve does.
OWN_DOUBT = 30.0
COMPONENTS_DRAWN = 5


@dataclass(frozen=True)
class Factors(Learned):
    """Components in `frame.basis`, and the map (columns, K) from a design to their scores."""

    frame: Frame
    coefficients: Floats

    def predict(self, sample: Sample) -> Floats:
        scores = self.frame.design(sample, sample.target).columns @ self.coefficients
        return self.frame.curves(sample, sample.target, scores)[0]

    def explained(self, sample: Sample, name: str) -> Floats:
        """(K,) the share of a series' variance along each component."""
        curves = self.frame.deviations(sample, name=name)[sample.observed]
        return ((curves @ self.frame.basis.vectors) ** 2).sum(axis=0) / ((curves**2).sum() or 1)

    def evidence(self, sample: Sample) -> list[Exhibit]:
        vectors, domain, names = self.frame.basis.vectors, sample.domain, list(self.frame.means)
        whose = f"common to {', '.join(sorted(names))}" if len(names) > 1 else f"of {sample.name}"
        shares = {f"{n} (%)": (100 * self.explained(sample, n)).round(2) for n in sorted(names)}
        shapes = vectors.T[:COMPONENTS_DRAWN] * np.sqrt(len(vectors))
        return [
            Chart(
                title=f"Components {whose}",
                note="The main ways in which a day's curve differs from the mean curve.",
                x_title=domain.title,
                y_title="Loading (root mean square 1)",
                x_range=domain.view,
                lines=[Line(f"Component {k + 1}", domain.points, v) for k, v in enumerate(shapes)],
            ),
            Table(
                title=f"Variance of the components {whose}",
                note="Each component's share of the variance around the mean curve.",
                columns={"Component": np.arange(vectors.shape[1]) + 1, **shares},
            ),
            *evidence.operators(sample, self.frame, self.coefficients),
            *evidence.effects(sample, self.frame, self.coefficients),
        ]


@dataclass(frozen=True, kw_only=True)
class Fpc(Method):
    """A series' own components, and a VAR on their scores."""

    uses_covariates: ClassVar[bool] = True
    paper: ClassVar[Mapping[str, Value]] = {**Method.paper, "components": 7, "covariates": False}

    components: int = setting(7, "How many principal components.", low=1, high=24)
    penalty: float = setting(
        60.0, "How strongly one score's effect on another shrinks to zero.", low=1e-6, high=1e6
    )

    def learn(self, sample: Sample) -> Factors:
        means, known = self.means(sample), sample.calendar[: len(sample)]
        groups = [(sample.series[n] - means[n](known))[sample.observed] for n in sorted(means)]
        basis = bases.components(groups, self.components)
        frame = self.frame_on(sample, basis, means)
        _, design, scores = frame.training(sample)
        columns = design.columns[:, 1:]
        scaler = Scaler.of(columns)
        x = scaler(columns)
        # Each score has its own equation, because it is its own lags that are shrunk least.
        grams = x.T @ x + self._penalties(frame, sample.horizon)[:, None] * np.eye(x.shape[1])
        towards = np.zeros((columns.shape[1], basis.size))
        towards[len(frame.scalar_terms) :][: self.order * basis.size] = np.kron(
            frame.memory[:, None], np.eye(basis.size)
        )
        right = (scores - columns @ towards).T @ x
        slopes = towards.T + np.linalg.solve(grams, right[..., None])[..., 0] / scaler.spread
        return Factors(frame, np.vstack([scores.mean(axis=0) - slopes @ scaler.mean, slopes.T]))

    def _penalties(self, frame: Frame, horizon: int) -> Floats:
        """(K, d + P K) in the manner of Litterman's prior: the older, the harder it is shrunk."""
        size, terms = frame.basis.size, frame.curve_terms
        lags = np.array([term.lag for term in terms])[:, None]
        own = np.array([term.source == terms[0].source for term in terms])[:, None]
        itself = own & np.eye(size, dtype=bool)[:, None]
        cross = self.penalty * lags**3 * np.where(own, 1, CROSS_DOUBT)
        curves = horizon * np.where(itself, self.doubt(OWN_DOUBT) * lags**2, cross).reshape(
            size, -1
        )
        scalars = [self.doubt(COVARIATE_DOUBT[term.time]) for term in frame.scalar_terms]
        return np.hstack([np.tile(scalars, (size, 1)), curves])


@dataclass(frozen=True, kw_only=True)
class Cfpc(Fpc):
    """Components common to all the series, and a VAR on all their scores."""

    joint: ClassVar[bool] = True
