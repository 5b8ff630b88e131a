"""What the dynamics share: their settings, and the steps before any estimation."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import scipy

from curvedesk.data.arrays import Floats, Ints
from curvedesk.models.contract.exhibits import Exhibit
from curvedesk.models.contract.settings import FromPaper, Value, setting
from curvedesk.models.families.far.estimation import bases, regression
from curvedesk.models.families.far.estimation.bases import Basis
from curvedesk.models.families.far.estimation.frame import FORETOLD, NEW, Frame, Readings
from curvedesk.models.families.far.estimation.mean import Mean
from curvedesk.models.families.far.estimation.regression import Penalties
from curvedesk.models.families.far.sample import Sample

FEWEST_ROWS = 7
FOURIER_SIZES, OTHER_SIZES = (3, 5, 9, 15, 25), (4, 7, 12)
# How much harder another series is shrunk than a series' own past.
CROSS_DOUBT = 4.0
# Days' worth of belief that a covariate has no effect.
COVARIATE_DOUBT = {NEW: 20.0, FORETOLD: 600.0}
# Stands in for no penalty, and keeps a regression solvable.
NO_DOUBT = 1e-6


class Learned(ABC):
    """A dynamics fitted to one series."""

    @abstractmethod
    def predict(self, sample: Sample) -> Floats:
        """(points,) the curve `sample.horizon` days after the sample's last."""

    @abstractmethod
    def evidence(self, sample: Sample) -> list[Exhibit]:
        """What the fit found, for the Diagnostics screen."""


@dataclass(frozen=True, kw_only=True)
class Dynamics(ABC):
    """A way to forecast a series of curves. Each horizon gets its own, direct, regression."""

    joint: ClassVar[bool] = False
    """Whether the sample's other series are used."""

    uses_covariates: ClassVar[bool] = False

    order: int = setting(7, "How many earlier days drive the forecast.", low=1, high=14)
    calendar: bool = setting(True, "Give each weekday, and holidays, a mean curve of their own.")
    annual: str = setting(
        "auto",
        "Give the mean curve an annual cycle once a year is known; auto does, except for prices.",
        choices=("auto", "on", "off"),
    )

    @property
    def days_needed(self) -> int:
        """Real days that a fit needs, one day ahead."""
        return self.order + FEWEST_ROWS

    @abstractmethod
    def learn(self, sample: Sample) -> Learned:
        """Fit the series `sample.name`."""

    def means(self, sample: Sample) -> dict[str, Mean]:
        """The mean function of each series used, the one forecast first."""
        names = dict.fromkeys([sample.name, *(sample.series if self.joint else ())])
        return {name: self._mean(sample, sample.series[name]) for name in names}

    def readings(self, sample: Sample, names: tuple[str, ...], weights: Floats) -> Readings | None:
        """Covariates as regressors; None if there are none."""
        if not names:
            return None
        values = Readings.raw(sample, names, weights, slice(None))
        known = values[: len(sample)].reshape(len(sample), len(names), -1)
        varied = np.ptp(known, axis=0) > 1e-9 * np.abs(known).max(axis=(0, 2))[:, None]
        return Readings(names, weights, self._mean(sample, values), varied.ravel())

    def with_covariates(self, frame: Frame, sample: Sample) -> Frame:
        """Add each covariate as one number: its value at the auction, or else its daily mean."""
        names = sample.covariate_names if self.uses_covariates else ()
        return replace(frame, scalar_covariates=self.readings(sample, names, one_reading(sample)))

    def _mean(self, sample: Sample, values: Floats) -> Mean:
        rows = np.flatnonzero(sample.observed)
        annual = sample.seasonal if self.annual == "auto" else self.annual == "on"
        return Mean.of(values, rows, sample.calendar, weekly=self.calendar, annual=annual)


def one_reading(sample: Sample) -> Floats:
    """(times of day, 1) the weights that turn a covariate's day into one number."""
    times = sample.covariates.shape[1]
    if sample.slot is None:
        return np.full((times, 1), 1 / times)
    return np.eye(times)[:, [sample.slot]]


@dataclass(frozen=True, kw_only=True)
class Method(Dynamics, FromPaper):
    """One of the paper's nine. The paper has one mean curve, and plain least squares."""

    paper: ClassVar[Mapping[str, Value]] = {
        "order": 1,
        "calendar": False,
        "annual": "off",
        "lag_weights": False,
        "penalty": NO_DOUBT,
    }

    lag_weights: bool = setting(
        True, "Start from one weight for each earlier curve, which also carries its fine detail."
    )

    def doubt(self, days: float) -> float:
        """A penalty of so many `days`, which the paper does not have."""
        return NO_DOUBT if self.as_published else days

    def frame_on(self, sample: Sample, basis: Basis, means: Mapping[str, Mean]) -> Frame:
        """The frame of `basis`, covariates included."""
        if self.lag_weights:
            frame = Frame.of(sample, basis, means, self.order)
        else:
            none = np.zeros(self.order)
            frame = Frame(basis=basis.without_point_mass(), means=means, memory=none, carry=none)
        return self.with_covariates(frame, sample)


@dataclass(frozen=True, kw_only=True)
class OnSieve(Method):
    """A dynamics whose operators are convolution kernels, estimated on a sieve."""

    paper: ClassVar[Mapping[str, Value]] = {**Method.paper, "size": 0}

    basis: str = setting(
        "auto",
        "The building blocks of curves; auto is fourier for a profile and spline for an auction.",
        choices=("auto", "fourier", "spline", "components"),
    )
    size: int = setting(0, "How many building blocks; 0 lets the criterion choose.", high=49)
    criterion: str = setting(
        "bic", "What chooses the size: aic keeps more detail than bic.", choices=("aic", "bic")
    )
    penalty: float = setting(
        10.0,
        "How strongly each kernel shrinks to one weight for the whole curve.",
        low=1e-6,
        high=1e6,
    )

    def frame(self, sample: Sample) -> tuple[Frame, dict[int, float]]:
        """The frame to estimate in, and the criterion at each size that was tried."""
        kind = self.basis
        if kind == "auto":
            kind = "fourier" if sample.domain.clock else "spline"
        usual = FOURIER_SIZES if kind == "fourier" else OTHER_SIZES
        sizes = [self.size] if self.size else usual
        means, frames = self.means(sample), {}
        for size in sizes:
            basis = _basis(kind, size, sample, means[sample.name])
            frames[basis.size] = self.frame_on(sample, basis, means)
        if len(frames) == 1:
            return frames.popitem()[1], {}
        values = {size: self._criterion(frame, sample) for size, frame in frames.items()}
        return frames[min(values, key=values.__getitem__)], values

    def penalties(self, frame: Frame, horizon: int) -> Penalties:
        """The older a day, the harder its kernel is shrunk; other series' kernels harder still.

        Errors over several days overlap, so the evidence in a day falls with the horizon.
        """
        own = next(iter(frame.means))
        terms = [
            self.penalty * horizon * term.lag * (1 if term.source == own else CROSS_DOUBT)
            if term.lag
            else self.doubt(COVARIATE_DOUBT[term.time])
            for term in frame.curve_terms
        ]
        atoms = np.ones(len(frame.basis.atoms))
        if frame.basis.point_mass:
            atoms[1:] = frame.basis.size
        memory = np.pad(frame.memory, (0, len(terms) - frame.order))
        scalars = np.array([self.doubt(COVARIATE_DOUBT[term.time]) for term in frame.scalar_terms])
        return Penalties(np.outer(terms, atoms), scalars, np.outer(memory, frame.basis.identity))

    def _criterion(self, frame: Frame, sample: Sample) -> float:
        """AIC or BIC, for errors with a variance of their own at each frequency."""
        rows, design, scores = frame.training(sample)
        products = regression.moments(design, scores)
        estimate = regression.solve(frame.basis, products, self.penalties(frame, sample.horizon))
        errors = sample.curves[rows] - frame.curves(sample, rows, estimate(design))
        parameters = estimate.weights.size + design.scalars.shape[1] * frame.basis.size
        cost = 2 if self.criterion == "aic" else np.log(len(rows))
        return _deviance(errors, sample, rows) + cost * parameters


def _basis(kind: str, size: int, sample: Sample, mean: Mean) -> Basis:
    if kind == "components":
        centred = sample.curves - mean(sample.calendar[: len(sample)])
        return bases.components([centred[sample.observed]], size)
    return (bases.fourier if kind == "fourier" else bases.splines)(sample.curves.shape[1], size)


def _deviance(errors: Floats, sample: Sample, rows: Ints) -> float:
    """Minus twice the Gaussian log-likelihood of `errors` (rows, points), but for a constant."""
    spectrum = scipy.fft.fft(errors) if sample.domain.clock else scipy.fft.dct(errors)
    variances = (np.abs(spectrum) ** 2).mean(axis=0)
    return float(len(rows) * np.log(variances + 1e-9 * variances.mean() + 1e-100).sum())
