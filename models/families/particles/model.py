"""Kon Kam King, Canale and Ruggiero's Bayesian forecast, as a model of auctions.

Each slot's supply and demand get a particle system of their own for their shape, and share one
autoregression for their ends. A path takes its parameters from the posterior and runs both on.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from curvedesk.data.arrays import Floats, Ints
from curvedesk.data.runtime import progress
from curvedesk.models.contract.exhibits import Exhibit
from curvedesk.models.contract.forecast import Paths, Prediction
from curvedesk.models.contract.history import History
from curvedesk.models.contract.model import Fit, Model
from curvedesk.models.contract.settings import FromPaper, Value, setting
from curvedesk.models.families.particles import evidence, system
from curvedesk.models.families.particles.ends import Ends
from curvedesk.models.families.particles.inference import FEWEST_SIMULATIONS, LENGTHS, Inference
from curvedesk.models.families.particles.pilot import Pilot, Setup
from curvedesk.models.families.particles.population import Posterior
from curvedesk.models.families.particles.scaling import Band, PaperBand, SideParticles
from curvedesk.models.numerics.calendar_terms import calendar_terms

# Particles, days and simulations.
SIZES = {"quick": (500, 56, 3_000), "full": (2_000, 300, 23_000)}
PATHS = 200
# Streams of random numbers.
_GIBBS, _ENDS, _SHAPES = range(3)


@dataclass(frozen=True, kw_only=True)
class ParticlesBasic(Model, FromPaper):
    """Particles that are redrawn but do not drift."""

    paper: ClassVar[Mapping[str, Value]] = {"ends": "plain"}

    size: str = setting(
        "quick",
        "Quick takes seconds a period; full is the paper's size and takes minutes.",
        choices=tuple(SIZES),
    )
    particles: int = setting(
        0, "Equal lots that a curve is cut into; 0 leaves it to the size.", high=20_000
    )
    simulations: int = setting(
        0, "Series simulated to fit one curve; 0 leaves it to the size.", high=100_000
    )
    ends: str = setting(
        "calendar",
        "Whether a curve's ends follow the calendar and their recent level, or a plain AR(1).",
        choices=("calendar", "plain"),
    )

    @property
    def days_needed(self) -> int:
        return LENGTHS[0]

    @property
    def record_days(self) -> int:
        return 0

    def inference(self) -> Inference:
        """What these settings ask of one fit, given history enough."""
        particles, days, simulations = SIZES[self.size]
        setup = Setup(self.particles or particles, days, self._reach())
        return Inference(setup, max(self.simulations or simulations, FEWEST_SIMULATIONS), self.seed)

    def cost_note(self, slots: int) -> str:
        inference = self.inference()
        first = f"Fitting one period takes about {_in_words(inference.seconds(2))}"
        if slots == 1:
            return f"{first}."
        return f"{first}, and all {slots} about {_in_words(inference.seconds(2 * slots))}."

    def fit(self, history: History) -> Fit:
        whole = self.inference()
        pilots: dict[Inference, Pilot] = {}
        total = 2 * len(history.slots) * whole.budget

        def report(series: int, spent: int = 0) -> None:
            progress.report("Fitting the particle model", series * whole.budget + spent, total)

        fits: list[_SlotFit] = []
        for slot in history.slots:
            rows = _auctions(history, slot)
            band = (PaperBand if self.as_published else Band).of(history, slot, rows)
            inference = whole.shortened(len(rows))
            if inference not in pilots:
                pilots[inference] = inference.pilot()
            sides = band.sides(history, rows[-inference.setup.days :], inference.setup.particles)
            posteriors = [
                inference.fit(pilots[inference], side.series, partial(report, number))
                for number, side in enumerate(sides, start=2 * len(fits))
            ]
            calendar = calendar_terms(history.calendar)[rows] if self.ends == "calendar" else None
            generator = self.generator(history, _GIBBS, slot)
            ends = Ends.fit(
                band.ends(history, rows), calendar, PATHS, generator, related=not self.as_published
            )
            fits.append(_SlotFit(self, inference, pilots[inference], band, posteriors, ends))
        report(2 * len(fits))
        return _ParticleFit(fits)

    def _reach(self) -> float:
        return 0.0


@dataclass(frozen=True, kw_only=True)
class Particles(ParticlesBasic):
    """Particles that also drift with the curve's latest move around them."""

    reach: float = setting(
        0.05, "Share of the price axis that a bid's drift looks at.", low=0.001, high=2
    )

    def _reach(self) -> float:
        return self.reach


@dataclass(frozen=True)
class _SlotFit:
    model: Model
    inference: Inference
    pilot: Pilot
    band: Band
    posteriors: list[Posterior]
    ends: Ends

    def today(self, history: History) -> list[tuple[SideParticles, Posterior]]:
        """Each side's latest curves, and the refit's posterior brought up to date with them."""
        setup = self.inference.setup
        rows = _auctions(history, self.band.slot)[-setup.days :]
        sides = zip(self.band.sides(history, rows, setup.particles), self.posteriors, strict=True)
        if len(rows) < setup.days:  # Before the refit, the series can be too short to compare.
            return list(sides)
        return [
            (side, self.inference.update(self.pilot, last, side.series)) for side, last in sides
        ]

    def paths(self, history: History, today: list[tuple[SideParticles, Posterior]]) -> Floats:
        """(2, paths, grid) supply and demand from the posterior predictive."""
        setup, rows = self.inference.setup, _auctions(history, self.band.slot)
        steps = _steps(history, rows)
        # Every slot draws the same shocks to its ends, so that a path is high or low all day.
        ends = self.ends.forecast(
            self.band.ends(history, rows),
            calendar_terms(history.calendar)[[rows[-1], *steps]],
            self.model.generator(history, _ENDS),
        )
        generator, curves = self.model.generator(history, _SHAPES, self.band.slot), []
        for (side, posterior), own_ends in zip(today, np.hsplit(ends, 2), strict=True):
            parameters = setup.completed(posterior.final.population.draw(PATHS, generator))
            seed = int(generator.integers(2**63))
            readings = system.forecast(
                side.series, parameters, len(steps), setup.reach, seed, side.points
            )
            curves.append(self.band.curves(side, side.shares(readings), own_ends))
        return np.stack(curves)


@dataclass(frozen=True)
class _ParticleFit(Fit):
    slots: list[_SlotFit]

    def predict(self, history: History) -> Prediction:
        fits = progress.track(self.slots, "Drawing the particle model's paths")
        supply, demand = np.stack([fit.paths(history, fit.today(history)) for fit in fits], axis=2)
        return Prediction(
            supply=supply.mean(axis=0), demand=demand.mean(axis=0), paths=Paths(supply, demand)
        )

    def evidence(self, history: History, slot: int) -> list[Exhibit]:
        fit = self.slots[history.slots.index(slot)]
        today = fit.today(history)
        posteriors = [posterior for _, posterior in today]
        return [
            *evidence.predictive(history, fit.band, Paths(*fit.paths(history, today))),
            *evidence.parameters(fit.pilot, posteriors),
        ]


def _auctions(history: History, slot: int) -> Ints:
    """The rows with a real auction at `slot`; before its first, the stand-in at the origin."""
    rows = np.flatnonzero(history.observed[:, slot])
    return rows if len(rows) else np.array([len(history) - 1])


def _steps(history: History, rows: Ints) -> Ints:
    """The calendar rows to step through after the last auction, ending on the delivery day.

    The model learns from one auction to the next. So it skips weekdays on which the market is
    closed, and where other days are missing it takes as few steps as the history did.
    """
    weekday = history.calendar.weekday
    trading = np.isin(weekday, weekday[rows])
    trading[history.target] = True
    ahead = rows[-1] + 1 + np.flatnonzero(trading[rows[-1] + 1 :])
    steps = max(round(len(ahead) * len(rows) / trading[rows[0] : rows[-1] + 1].sum()), 1)
    return ahead[np.arange(1, steps + 1) * len(ahead) // steps - 1]


def _in_words(seconds: float) -> str:
    for unit, length in (("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{round(seconds / length)} {unit}"
    return f"{max(round(seconds), 2)} seconds"
