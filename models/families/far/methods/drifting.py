"""`vc-far`: kernels and an intercept that drift, estimated by local linear regression in time."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from curvedesk.data.arrays import Floats, Ints
from curvedesk.models.contract.exhibits import Chart, Exhibit, Line, Table
from curvedesk.models.contract.settings import setting
from curvedesk.models.families.far import evidence
from curvedesk.models.families.far.dynamics import Learned, OnSieve
from curvedesk.models.families.far.estimation import regression
from curvedesk.models.families.far.estimation.frame import Design, Frame
from curvedesk.models.families.far.estimation.regression import Estimate, Penalties
from curvedesk.models.families.far.sample import Sample

BANDWIDTHS = (30, 60, 120, 240)
# The bandwidth is chosen by forecasting this many runs of days, which cover the later half.
TRIALS = 8
# Days' worth of belief that a coefficient is not drifting.
DOUBT_OF_DRIFT = 10.0
DATES_DRAWN = 40
# Days further away than this many bandwidths weigh too little to be read.
REACH = 4


@dataclass(frozen=True)
class Drifting(Learned):
    """A bandwidth. The estimate itself is made afresh at each origin."""

    frame: Frame
    penalties: Penalties  # Of the coefficients, and then of their slopes in time.
    bandwidth: int
    trials: dict[int, float]

    def predict(self, sample: Sample) -> Floats:
        rows, design, scores = self.frame.training(sample)
        local = _local(
            self.frame, self.penalties, design, scores, np.arange(1 - len(rows), 1), self.bandwidth
        )
        forecast = local(self.frame.design(sample, sample.target))
        return self.frame.curves(sample, sample.target, forecast)[0]

    def over_time(self, sample: Sample) -> tuple[Ints, list[Estimate]]:
        """Rows spread over the sample, and the estimate at each from the days on both sides."""
        rows, design, scores = self.frame.training(sample)
        index = np.arange(len(rows))
        places = np.unique(np.linspace(0, len(rows) - 1, DATES_DRAWN).astype(int))
        return rows[places], [
            _local(self.frame, self.penalties, design, scores, index - place, self.bandwidth)
            for place in places
        ]

    def evidence(self, sample: Sample) -> list[Exhibit]:
        rows, estimates = self.over_time(sample)
        weights = np.array([evidence.level_weights(self.frame, e.weights) for e in estimates])
        days = sample.calendar.days[rows]
        lines = [Line(f"Lag {lag + 1}", days, w) for lag, w in enumerate(weights.T[:3])]
        if self.frame.order > 1:
            lines.append(Line("All lags", days, weights.sum(axis=1), "dashed"))
        exhibits: list[Exhibit] = [
            Chart(
                title=f"Coefficients of {sample.name} over time",
                note="How much of an earlier curve's level carries into the forecast, as "
                f"estimated around each date with a bandwidth of {self.bandwidth} days.",
                x_title="Date",
                y_title="Weight (no unit)",
                lines=lines,
            ),
            *evidence.kernels(sample, self.frame, estimates[-1]),
        ]
        if self.trials:
            errors = np.array([*self.trials.values()]) / (min(self.trials.values()) or 1)
            exhibits.append(
                Table(
                    title=f"Choice of the bandwidth for {sample.name}",
                    note="Errors in forecasting the later half of the days from earlier ones.",
                    columns={
                        "Bandwidth (days)": [*self.trials],
                        "Error (best = 1)": errors.round(3),
                    },
                )
            )
        return exhibits


@dataclass(frozen=True, kw_only=True)
class VcFar(OnSieve):
    """Every coefficient is a smooth function of time, and a straight line near any one day."""

    size: int = 5
    bandwidth: int = setting(
        0, "Days over which coefficients drift; 0 chooses by past forecasts.", high=10_000
    )

    def learn(self, sample: Sample) -> Drifting:
        frame = self.frame(sample)[0]
        penalties = _with_slopes(self.penalties(frame, sample.horizon), self.doubt(DOUBT_OF_DRIFT))
        if self.bandwidth:
            return Drifting(frame, penalties, self.bandwidth, {})
        rows, design, scores = frame.training(sample)
        edges = np.unique(np.linspace(len(rows) // 2, len(rows), TRIALS + 1).astype(int))
        errors = np.zeros(len(BANDWIDTHS))
        for start, end in pairwise(edges):
            known, ahead = slice(max(start - sample.horizon + 1, 2)), slice(start, end)
            ages = np.arange(1 - known.stop, 1)
            for index, bandwidth in enumerate(BANDWIDTHS):
                local = _local(frame, penalties, design.take(known), scores[known], ages, bandwidth)
                misses = local(design.take(ahead)) - scores[ahead]
                errors[index] += np.linalg.norm(misses, axis=1).sum()
        trials = dict(zip(BANDWIDTHS, errors.tolist(), strict=True))
        return Drifting(frame, penalties, BANDWIDTHS[errors.argmin()], trials)


def _with_slopes(penalties: Penalties, doubt_of_drift: float) -> Penalties:
    return Penalties(
        curves=np.vstack([penalties.curves, doubt_of_drift + penalties.curves]),
        scalars=np.array([doubt_of_drift]),
        towards=np.vstack([penalties.towards, np.zeros_like(penalties.towards)]),
    )


def _local(
    frame: Frame, penalties: Penalties, design: Design, scores: Floats, times: Ints, bandwidth: int
) -> Estimate:
    """The estimate at time 0, from rows at `times`, under a Gaussian kernel."""
    distance = times / bandwidth
    near = slice(*np.searchsorted(distance, [-REACH, REACH]))
    distance, curves = distance[near], design.curves[near]
    with_slopes = Design(np.hstack([curves, curves * distance[:, None, None]]), distance[:, None])
    products = regression.moments(with_slopes, scores[near], np.exp(-(distance**2) / 2))
    estimate = regression.solve(frame.basis, products, penalties)
    at_zero = np.r_[0, 2 : 2 + curves[0].size]
    return Estimate(estimate.weights[: frame.order], estimate.coefficients[at_zero])
