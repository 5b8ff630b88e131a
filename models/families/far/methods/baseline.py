"""`weekday-lags`: what the nine dynamics share, with none of their own methods.

It is the yardstick for the papers' models. What one of them gains over it is its own.
"""

from dataclasses import dataclass

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.models.contract.exhibits import Chart, Exhibit, Line, Table
from curvedesk.models.families.far.dynamics import Dynamics, Learned
from curvedesk.models.families.far.estimation import bases
from curvedesk.models.families.far.estimation.frame import Frame
from curvedesk.models.families.far.sample import Sample
from curvedesk.models.numerics.calendar_terms import DAY_KINDS, MIDWEEK


@dataclass(frozen=True)
class LagWeights(Learned):
    """A frame with an empty basis: the whole curve is detail, carried by one weight a lag."""

    frame: Frame

    def predict(self, sample: Sample) -> Floats:
        return self.frame.curves(sample, sample.target, np.empty((1, 0)))[0]

    def evidence(self, sample: Sample) -> list[Exhibit]:
        domain, by_kind = sample.domain, self.frame.means[sample.name].by_kind
        weights = Table(
            title=f"Weights of earlier days for {sample.name}",
            note="The share of an earlier curve's gap to its mean that carries into the forecast. "
            "Lag 1 is the latest day known.",
            columns={"Lag": np.arange(self.frame.order) + 1, "Weight": self.frame.carry.round(3)},
        )
        means = Chart(
            title=f"Mean curves of {sample.name} by kind of day",
            note="How far each kind of day's mean curve lies from Monday's.",
            x_title=domain.title,
            y_title=domain.value_title,
            x_range=domain.view,
            lines=[
                Line(kind.capitalize(), domain.points, mean - by_kind[0])
                for kind, mean in zip(DAY_KINDS[1:], by_kind[1:], strict=True)
                if kind not in MIDWEEK
            ],
        )
        return [weights, means]


@dataclass(frozen=True, kw_only=True)
class WeekdayLags(Dynamics):
    """A mean curve for each kind of day, and one weight for each earlier day's gap to it."""

    def learn(self, sample: Sample) -> LagWeights:
        basis = bases.empty(sample.curves.shape[1])
        return LagWeights(Frame.of(sample, basis, self.means(sample), self.order))
