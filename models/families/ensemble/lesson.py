"""The past days as a member learns from them: standardised terms, responses and weights."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from curvedesk.data.arrays import Floats, Ints
from curvedesk.data.runtime import memo
from curvedesk.models.families.ensemble.days import LOOKBACK, Past, Targets
from curvedesk.models.families.ensemble.terms import Summary, Terms
from curvedesk.models.numerics.calendar_terms import WEEK, YEAR

# A term is divided by its standard deviation plus this share of its unit, so that one which hardly
# varies is not blown up.
LEAST_DEVIATION = 0.1
# No term counts as further out than this, so that a wild value cannot wreck a forecast.
FURTHEST = 6
# Days are summarised in calendar blocks of this length, which serve every later refit.
BLOCK = 28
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
    """How to standardise terms: `mean` and `deviation`, each (terms,)."""

    mean: Floats
    deviation: Floats

    def __call__(self, terms: Terms) -> Floats:
        values = terms.values - self.mean
        values /= self.deviation
        return values.clip(-FURTHEST, FURTHEST, out=values)


def _summary(past: Past, rows: Ints) -> Summary:
    """That of a block's days. It is kept, unless an end of `past` cuts the block or its weeks."""
    before = past.auction_days[past.auction_days <= rows[0] - past.horizon][-LOOKBACK:]
    part = past.part(before[0], rows[-1] + 1)
    compute = partial(Summary.of, Targets.real(part, rows - before[0]))
    if len(before) < LOOKBACK or rows[-1] == past.auction_days[-1]:
        return compute()
    return memo.remember(("ensemble's days", len(rows), part.digest()), compute)


class Lesson:
    """Every day of `past` that can be forecast from an earlier one.

    Attributes:
        missed: (rows, slots) the price on the common scale, less the summary's guess.
        observed: (rows, slots).
        weights: (rows,) each day's `relevance`.
    """

    def __init__(self, past: Past, half_life: float) -> None:
        rows = past.auction_days[past.auction_days >= past.horizon]
        blocks = np.split(rows, np.flatnonzero(np.diff(past.dates[rows].astype(int) // BLOCK)) + 1)
        self.summary = Summary.joined([_summary(past, block) for block in blocks])
        self.missed = self.summary.scaled(past.price[rows]) - self.summary.guess
        self.observed = past.observed[rows]
        self.weights = relevance(len(past.dates) - 1 - rows, half_life)

    @cached_property
    def by_period(self) -> tuple[Standard, Floats]:
        """`Summary.by_period`, standardised, and how."""
        return self._standardised(self.summary.by_period)

    @cached_property
    def by_day(self) -> tuple[Standard, Floats]:
        """`Summary.by_day`, standardised, and how."""
        return self._standardised(self.summary.by_day)

    def _standardised(self, terms: Terms) -> tuple[Standard, Floats]:
        values = terms.values.reshape(-1, terms.values.shape[-1])
        # A few thousand auctions are enough. The step is odd, so it visits every time of day.
        sample = values[:: 6 * (len(values) // 30_000) + 1].astype(float)
        units = np.append(self._units, 1)[terms.covariate]
        deviation = sample.std(axis=0) + LEAST_DEVIATION * units
        standard = Standard(*np.array([sample.mean(axis=0), deviation], dtype=np.float32))
        return standard, standard(terms)

    @cached_property
    def _units(self) -> Floats:
        """(covariates,) their standard deviations; for a constant, more than its rounding."""
        values = self.summary.covariates.astype(float)
        return np.asarray(values.std(axis=(0, 1)) + 1e-3 * np.abs(values).mean(axis=(0, 1)) + 1e-9)
