"""`far`, `farx` and `vfar`: convolution kernels that stay the same over time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.models.contract.exhibits import Exhibit
from curvedesk.models.contract.settings import Value
from curvedesk.models.families.far import evidence
from curvedesk.models.families.far.dynamics import Learned, OnSieve, one_reading
from curvedesk.models.families.far.estimation import bases, regression
from curvedesk.models.families.far.estimation.frame import Frame
from curvedesk.models.families.far.estimation.regression import Estimate
from curvedesk.models.families.far.sample import Sample


@dataclass(frozen=True)
class Kernels(Learned):
    """An estimate in its frame, and the criterion at each size of sieve that was tried."""

    frame: Frame
    estimate: Estimate
    criteria: Mapping[int, float]

    def predict(self, sample: Sample) -> Floats:
        scores = self.estimate(self.frame.design(sample, sample.target))
        return self.frame.curves(sample, sample.target, scores)[0]

    def evidence(self, sample: Sample) -> list[Exhibit]:
        return [
            *evidence.kernels(sample, self.frame, self.estimate),
            *evidence.operators(sample, self.frame, self.estimate.coefficients),
            *evidence.effects(sample, self.frame, self.estimate.coefficients),
            *evidence.sieve(sample, self.criteria),
        ]


@dataclass(frozen=True, kw_only=True)
class Far(OnSieve):
    """Each curve is a convolution of its own earlier curves."""

    paper: ClassVar[Mapping[str, Value]] = {**OnSieve.paper, "order": 7}

    def learn(self, sample: Sample) -> Kernels:
        frame, criteria = self.frame(sample)
        products = regression.moments(*frame.training(sample)[1:])
        estimate = regression.solve(frame.basis, products, self.penalties(frame, sample.horizon))
        return Kernels(frame, estimate, criteria)


@dataclass(frozen=True, kw_only=True)
class Farx(Far):
    """`Far` with each covariate's whole day as one more curve."""

    uses_covariates: ClassVar[bool] = True

    def with_covariates(self, frame: Frame, sample: Sample) -> Frame:
        shaped = np.ptp(sample.covariates[: len(sample)], axis=1).any(axis=0)
        names = tuple(np.array(sample.covariate_names, dtype=object)[shaped])
        frame = super().with_covariates(frame, sample)
        if sample.slot is None:
            curves = self.readings(sample, names, frame.basis.vectors)
            return replace(frame, curve_covariates=curves)
        if not names:
            return frame
        # Prices and times of day cannot be convolved. The kernel is instead any surface over
        # both that is smooth in time, plus a point mass at the auction's own time.
        smooth = bases.fourier(sample.covariates.shape[1], 3).vectors
        weights = np.hstack([one_reading(sample), smooth])
        return replace(
            frame, scalar_covariates=self.readings(sample, sample.covariate_names, weights)
        )


@dataclass(frozen=True, kw_only=True)
class Vfar(Far):
    """`Far` with a kernel from every series to every other."""

    joint: ClassVar[bool] = True
