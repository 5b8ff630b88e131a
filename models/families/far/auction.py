"""The dynamics as models of auction curves: one series for each side at each time of day."""

from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from curvedesk.models.contract.exhibits import Exhibit
from curvedesk.models.contract.forecast import Prediction
from curvedesk.models.contract.history import History
from curvedesk.models.contract.model import Fit, Model
from curvedesk.models.contract.titles import SIDES, clearing_range, price_title, quantity_title
from curvedesk.models.families.far.dynamics import Dynamics, Learned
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


def _samples(history: History, slot: int) -> list[Sample]:
    """Supply's sample and demand's. Each holds the other side too."""
    domain = Domain(
        points=history.grid,
        clock=False,
        title=price_title(history.market),
        value_title=quantity_title(history.market),
        view=(history.grid[0], history.grid[-1]),
    )
    series = dict(zip(SIDES, (history.supply[:, slot], history.demand[:, slot]), strict=True))
    return [
        Sample(
            domain=domain,
            name=side,
            series=series,
            observed=history.observed[:, slot],
            horizon=history.horizon,
            calendar=history.calendar,
            covariates=history.covariates,
            covariate_names=history.covariate_names,
            slot=slot,
        )
        for side in SIDES
    ]


@dataclass(frozen=True)
class _AuctionFit(Fit):
    sides: dict[int, list[Learned]]

    def predict(self, history: History) -> Prediction:
        curves = [
            [fit.predict(sample) for fit, sample in self._pairs(history, slot)]
            for slot in history.slots
        ]
        supply, demand = np.stack(curves, axis=1)
        return Prediction(supply=supply, demand=demand)

    def evidence(self, history: History, slot: int) -> list[Exhibit]:
        view = clearing_range(history)
        supply, demand = (
            fit.evidence(replace(sample, domain=replace(sample.domain, view=view)))
            for fit, sample in self._pairs(history, slot)
        )
        # Like stands beside like, and what the sides share is shown once.
        both = [exhibit for pair in zip_longest(supply, demand) for exhibit in pair if exhibit]
        return list({exhibit.title: exhibit for exhibit in both}.values())

    def _pairs(self, history: History, slot: int) -> list[tuple[Learned, Sample]]:
        return list(zip(self.sides[slot], _samples(history, slot), strict=True))


@dataclass(frozen=True, kw_only=True)
class _OnAuctions(Model):
    """Makes a model of the dynamics that it is mixed with."""

    def fit(self, history: History) -> Fit:
        assert isinstance(self, Dynamics)
        return _AuctionFit(
            {slot: [*map(self.learn, _samples(history, slot))] for slot in history.slots}
        )


@dataclass(frozen=True, kw_only=True)
class WeekdayLags(baseline.WeekdayLags, _OnAuctions):
    """A weekday mean, and one weight for each earlier curve."""


@dataclass(frozen=True, kw_only=True)
class Far(kernels.Far, _OnAuctions):
    """Convolution kernels on the earlier curves."""


@dataclass(frozen=True, kw_only=True)
class Farx(kernels.Farx, _OnAuctions):
    """`far` with each covariate's whole day."""


@dataclass(frozen=True, kw_only=True)
class Pfar(sparse.Pfar, _OnAuctions):
    """Kernels and covariates chosen by the sparse group lasso."""


@dataclass(frozen=True, kw_only=True)
class Vfar(kernels.Vfar, _OnAuctions):
    """Kernels from every series to every other."""


@dataclass(frozen=True, kw_only=True)
class Fpc(factors.Fpc, _OnAuctions):
    """A VAR on a series' own principal components.

    Bids are noisier than profiles, so it keeps less and shrinks harder.
    """

    components: int = 5

    penalty: float = 400.0


@dataclass(frozen=True, kw_only=True)
class Cfpc(factors.Cfpc, _OnAuctions):
    """A VAR on components common to all the series."""

    penalty: float = 400.0


@dataclass(frozen=True, kw_only=True)
class Wfar(warping.Wfar, _OnAuctions):
    """`far` after warping away weekly shifts."""


@dataclass(frozen=True, kw_only=True)
class VcFar(drifting.VcFar, _OnAuctions):
    """Kernels that drift with time.

    They are estimated daily, so a refit renews little but the bandwidth.
    """

    refit: int = 28


@dataclass(frozen=True, kw_only=True)
class Afar(adaptive.Afar, _OnAuctions):
    """`far` on the longest window without a change.

    The window is chosen daily, so a refit renews little but the critical values.
    """

    refit: int = 28
