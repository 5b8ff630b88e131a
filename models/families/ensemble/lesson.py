"""The past days as a member learns from them: standardised terms, responses and weights."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from curvedesk.models.numerics.calendar_terms import WEEK, YEAR
from curvedesk.data.arrays import Floats, Ints
from curvedesk.models.families.ensemble.days import Past, Targets
from curvedesk.models.families.ensemble.terms import FEW_COVARIATES, Summary, Terms

# A term is divided by its standard deviation plus this share of its unit, so that one which hardly
# varies is not blown up.
LEAST_DEVIATION = 0.1
# No term counts as further out than this, so that a wild value cannot wreck a forecast.
FURTHEST = 6
# Days' worth of belief that a covariate has no effect, when they are ranked.
RANKING_PENALTY = 20
# How much more the coming time of year counts, and how narrowly that peaks.
SEASON_BONUS, SEASON_SHARPNESS = 2, 1.5


def relevance(ages: Ints, half_life: float) -> Floats:
    """(rows,) the say of days that lie `ages` days before the delivery day, 1 on average.

    It falls with their order. The time of year that comes next counts three times as much as the
    opposite one.
    """
    angle = 2 * np.pi * (ages + WEEK) / YEAR
    season = 1 + SEASON_BONUS * np.exp(SEASON_SHARPNESS * (np.cos(angle) - 1))
    weights = season * 0.5 ** (np.arange(len(ages))[::-1] / half_life)
    return np.asarray((weights / weights.mean()).clip(min=1e-6), dtype=np.float32)


@dataclass(frozen=True)
class Standard:
    """How to standardise terms: `mean`, `deviation` and `say`, each (terms,)."""

    mean: Floats
    deviation: Floats
    say: Floats

    def __call__(self, terms: Terms) -> Floats:
        values = terms.values - self.mean
        values /= self.deviation
        values.clip(-FURTHEST, FURTHEST, out=values)
        values *= self.say
        return values


class Lesson:
    """Every day of `past` that can be forecast from an earlier one.

    Attributes:
        missed: (rows, slots) the price on the common scale, less the summary's guess.
        observed: (rows, slots).
        weights: (rows,) each day's `relevance`.
    """

    def __init__(self, past: Past, half_life: float) -> None:
        targets = Targets.known(past)
        self.summary = Summary.of(targets)
        self.missed = self.summary.scaled(past.price[targets.like]) - self.summary.guess
        self.observed = past.observed[targets.like]
        self.weights = relevance(len(past.dates) - 1 - targets.like, half_life)

    @cached_property
    def by_period(self) -> tuple[Standard, Floats]:
        """`Summary.by_period`, standardised, and how."""
        return self._standardised(self.summary.by_period())

    @cached_property
    def by_day(self) -> tuple[Standard, Floats]:
        """`Summary.by_day`, standardised, and how."""
        return self._standardised(self.summary.by_day())

    def _standardised(self, terms: Terms) -> tuple[Standard, Floats]:
        values = terms.values.reshape(-1, terms.values.shape[-1])
        # A few thousand auctions are enough. The step is odd, so it visits every time of day.
        sample = values[:: 6 * (len(values) // 30_000) + 1].astype(float)
        units, says = (np.append(each, 1)[terms.covariate] for each in (self._units, self.says))
        deviation = sample.std(axis=0) + LEAST_DEVIATION * units
        standard = Standard(*np.array([sample.mean(axis=0), deviation, says], dtype=np.float32))
        return standard, standard(terms)

    @cached_property
    def _units(self) -> Floats:
        """(covariates,) their standard deviations; for a constant, more than its rounding."""
        values = self.summary.covariates.astype(float)
        return np.asarray(values.std(axis=(0, 1)) + 1e-3 * np.abs(values).mean(axis=(0, 1)) + 1e-9)

    @cached_property
    def says(self) -> Floats:
        """(covariates,) 1 for those that best explain the daily changes, less for the others."""
        summary, count = self.summary, len(self._units)
        if count <= FEW_COVARIATES:
            return np.ones(count)
        x = ((summary.covariates - summary.earlier[:, 0]) / self._units).swapaxes(0, 1)
        y = (self.missed + summary.guess - summary.price[:, 0]).T[..., None]
        effects = np.linalg.solve(x.mT @ x + RANKING_PENALTY * np.eye(count), x.mT @ y)[..., 0]
        size = np.sqrt((effects**2 * x.var(axis=1)).mean(axis=0))
        return np.asarray((size / (np.sort(size)[-2] + 1e-12)).clip(max=1))
