"""`wfar`: warp the curves of each group of days onto one timing, forecast there, and warp back."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from curvedesk.data.arrays import Floats, Ints
from curvedesk.data.calendar import Calendar
from curvedesk.models.contract.exhibits import Chart, Exhibit, Line
from curvedesk.models.contract.settings import Value, setting
from curvedesk.models.families.far.estimation.registration import compose, invert, register
from curvedesk.models.families.far.methods.kernels import Far, Kernels
from curvedesk.models.families.far.sample import Sample
from curvedesk.models.numerics.calendar_terms import DAY_GROUPS, day_groups


@dataclass(frozen=True)
class Warped(Kernels):
    """Kernels for the aligned curves. The arrays are (groups of days, points).

    Attributes:
        lost: what interpolating there and back takes off each group's mean curve.
        holidays: whether they count as Sundays.
    """

    warps: Floats
    lost: Floats
    holidays: bool

    def predict(self, sample: Sample) -> Floats:
        recent = slice(max(len(sample) - self.frame.order, 0), None)
        series = {sample.name: sample.curves[recent]}
        sample = replace(
            sample,
            series=series,
            observed=sample.observed[recent],
            calendar=sample.calendar[recent],
        )
        groups = _groups(sample.calendar, self.holidays)
        aligned = super().predict(_aligned(sample, self.warps[groups[: len(sample)]]))
        group = groups[sample.target]
        return (compose(aligned[None], invert(self.warps[group])) + self.lost[group])[0]

    def evidence(self, sample: Sample) -> list[Exhibit]:
        domain = sample.domain
        moved = compose(np.tile(domain.points, (len(DAY_GROUPS), 1)), self.warps) - domain.points
        inside = (domain.points >= domain.view[0]) & (domain.points <= domain.view[1])
        chart = Chart(
            title=f"Warping functions of {sample.name}",
            note="How far each kind of day's features lie from where they lie on the average "
            f"day. Above zero is {'later' if domain.clock else 'at a higher price'}.",
            x_title=domain.title,
            y_title=f"Shift in {domain.title[0].lower()}{domain.title[1:]}",
            lines=[
                Line(group, domain.points[inside], shift[inside])
                for group, shift in zip(DAY_GROUPS, moved, strict=True)
            ],
        )
        return [chart, *super().evidence(sample)]


@dataclass(frozen=True, kw_only=True)
class Wfar(Far):
    """`Far` on curves whose weekly shifts of phase have been taken out."""

    paper: ClassVar[Mapping[str, Value]] = {**Far.paper, "order": 1, "stiffness": 0.0}

    stiffness: float = setting(
        0.3, "How strongly the warps are held to no shift at all.", high=1000
    )

    def learn(self, sample: Sample) -> Kernels:
        if sample.curves.shape[1] == 1:  # One value a day has no phase.
            return super().learn(sample)
        holidays = not self.as_published
        group = _groups(sample.calendar[: len(sample)], holidays)
        members = (group == np.arange(len(DAY_GROUPS))[:, None]) & sample.observed
        counts = members.sum(axis=1)
        means = members.astype(float) @ sample.curves / np.maximum(counts, 1)[:, None]
        warps = register(means, counts / counts.sum(), self.stiffness)
        lost = means - compose(compose(means, warps), invert(warps))
        if self.as_published:
            lost = np.zeros_like(lost)
        fit = super().learn(_aligned(sample, warps[group]))
        return Warped(fit.frame, fit.estimate, fit.criteria, warps, lost, holidays)


def _groups(calendar: Calendar, holidays: bool) -> Ints:
    return day_groups(replace(calendar, holiday=calendar.holiday & holidays))


def _aligned(sample: Sample, warps: Floats) -> Sample:
    """`sample` under each day's own warp (T, points)."""
    return replace(sample, series={sample.name: compose(sample.curves, warps)})
