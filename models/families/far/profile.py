"""The nine dynamics as models of daily profiles, with their yardsticks and a default.

The names and settings are those of the auction models. The window is longer, so that an annual
cycle can be learned.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.data.errors import CurvedeskError
from curvedesk.models.contract.exhibits import Exhibit
from curvedesk.models.contract.settings import setting
from curvedesk.models.families.far.dynamics import Learned
from curvedesk.models.families.far.methods import (
    adaptive,
    baseline,
    drifting,
    factors,
    kernels,
    sparse,
    warping,
)
from curvedesk.models.families.far.sample import Domain, Sample
from curvedesk.models.numerics.calendar_terms import WEEK

MOST_COMPANIONS = 4


def day_domain(resolution: int, value_title: str) -> Domain:
    """The times of day of a profile with `resolution` points."""
    hours = np.arange(resolution) * 24 / resolution
    return Domain(
        points=hours, clock=True, title="Time of day (hours)", value_title=value_title, view=(0, 24)
    )


def companions(sample: Sample) -> list[str]:
    """The few other series whose weekly changes go most with those of the one forecast.

    A joint model's size grows with the square of its series, and a network can have hundreds.
    """

    def changes(values: Floats) -> Floats:
        change = (values[WEEK:] - values[:-WEEK]).ravel()
        return change / (np.linalg.norm(change) or 1)

    own = changes(sample.curves)
    likeness = {n: abs(own @ changes(v)) for n, v in sample.series.items() if n != sample.name}
    return sorted(likeness, key=lambda name: -likeness[name])[:MOST_COMPANIONS]


@dataclass(frozen=True, kw_only=True)
class ProfileModel(ABC):
    """A method and its settings. What it learns from a sample predicts from later ones too."""

    joint: ClassVar[bool] = False
    uses_covariates: ClassVar[bool] = False

    window: int = setting(
        1095, "Days of history to learn from; 0 means all, a growing window.", high=10_000
    )
    refit: int = setting(14, "Days between refits.", low=1, high=366)
    covariates: bool = setting(True, "Use the market's covariates.")

    @property
    def days_needed(self) -> int:
        """Real days that a fit needs, one day ahead."""
        return 1

    @abstractmethod
    def learn(self, sample: Sample) -> Learned:
        """Fit the series `sample.name`."""


@dataclass(frozen=True)
class _Repeat(Learned):
    weekly: bool

    def predict(self, sample: Sample) -> Floats:
        rows = np.flatnonzero(sample.observed)
        alike = rows[(sample.target - rows) % WEEK == 0]
        return sample.curves[alike[-1] if self.weekly and len(alike) else -1]

    def evidence(self, sample: Sample) -> list[Exhibit]:
        return []


@dataclass(frozen=True, kw_only=True)
class Naive(ProfileModel):
    """The latest day known."""

    def learn(self, sample: Sample) -> Learned:
        return _Repeat(weekly=False)


@dataclass(frozen=True, kw_only=True)
class NaiveWeek(ProfileModel):
    """The latest day known on the same weekday."""

    @property
    def days_needed(self) -> int:
        return WEEK

    def learn(self, sample: Sample) -> Learned:
        return _Repeat(weekly=True)


@dataclass(frozen=True, kw_only=True)
class WeekdayLags(baseline.WeekdayLags, ProfileModel):
    """A weekday mean, and one weight for each earlier curve."""


@dataclass(frozen=True, kw_only=True)
class Far(kernels.Far, ProfileModel):
    """Convolution kernels on the earlier curves."""


@dataclass(frozen=True, kw_only=True)
class Farx(kernels.Farx, ProfileModel):
    """`far` with each covariate's whole day."""


@dataclass(frozen=True, kw_only=True)
class Pfar(sparse.Pfar, ProfileModel):
    """Kernels and covariates chosen by the sparse group lasso."""


@dataclass(frozen=True, kw_only=True)
class Vfar(kernels.Vfar, ProfileModel):
    """Kernels from every series to every other."""


@dataclass(frozen=True, kw_only=True)
class Fpc(factors.Fpc, ProfileModel):
    """A VAR on a series' own principal components."""


@dataclass(frozen=True, kw_only=True)
class Cfpc(factors.Cfpc, ProfileModel):
    """A VAR on components common to all the series."""


@dataclass(frozen=True, kw_only=True)
class Wfar(warping.Wfar, ProfileModel):
    """`far` after warping away weekly shifts."""


@dataclass(frozen=True, kw_only=True)
class VcFar(drifting.VcFar, ProfileModel):
    """Kernels that drift with time."""


@dataclass(frozen=True, kw_only=True)
class Afar(adaptive.Afar, ProfileModel):
    """`far` on the longest window without a change."""


@dataclass(frozen=True, kw_only=True)
class Auto(Cfpc):
    """The default: `cfpc`, which uses whatever other series and covariates there are."""


MODELS: dict[str, type[ProfileModel]] = {
    "auto": Auto,
    "naive": Naive,
    "naive-week": NaiveWeek,
    "weekday-lags": WeekdayLags,
    "far": Far,
    "farx": Farx,
    "pfar": Pfar,
    "vfar": Vfar,
    "fpc": Fpc,
    "cfpc": Cfpc,
    "wfar": Wfar,
    "vc-far": VcFar,
    "afar": Afar,
}


def model_class(name: str) -> type[ProfileModel]:
    """The profile model behind a name."""
    if name not in MODELS:
        raise CurvedeskError(f"{name!r} is no model of a series. Use one of {', '.join(MODELS)}.")
    return MODELS[name]
