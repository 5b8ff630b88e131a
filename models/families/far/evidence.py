"""Exhibits that several dynamics share. Each function gives none where it has nothing to show."""

from collections.abc import Mapping

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.models.contract.exhibits import Chart, Exhibit, Line, Surface, Table
from curvedesk.models.families.far.estimation.frame import NEW, Frame
from curvedesk.models.families.far.estimation.regression import Estimate
from curvedesk.models.families.far.sample import Sample

MOST_LINES = 8


def curve_operators(frame: Frame, coefficients: Floats) -> Floats:
    """(..., P, K, K) the operators within a map (..., columns, K)."""
    size, count = frame.basis.size, len(frame.curve_terms)
    return coefficients[..., -count * size :, :].reshape(*coefficients.shape[:-2], -1, size, size)


def level_weights(frame: Frame, weights: Floats) -> Floats:
    """(..., P) the rise in the forecast's level when a whole lagged curve is 1 higher."""
    level = frame.basis.vectors.sum(axis=0) / np.sqrt(len(frame.basis.vectors))
    return level @ frame.basis.operators(weights) @ level


def effect_curves(sample: Sample, frame: Frame, coefficients: Floats) -> dict[str, Floats]:
    """By covariate, the change (points,) in the curve when it is 1 higher on the day forecast."""
    found: dict[str, Floats] = {}
    ones = np.ones(sample.covariates.shape[1])
    if readings := frame.scalar_covariates:
        terms = readings.terms
        blocks = coefficients[1 : 1 + len(frame.scalar_terms)].reshape(
            len(terms), -1, frame.basis.size
        )
        moves = ones @ readings.weights @ blocks
        found = {t.source: move for t, move in zip(terms, moves, strict=True) if t.time == NEW}
    for term, operator in zip(frame.curve_terms, curve_operators(frame, coefficients), strict=True):
        if term.time == NEW:
            found[term.source] = found[term.source] + ones @ frame.basis.vectors @ operator
    return {name: frame.basis.vectors @ scores for name, scores in found.items()}


def kernels(sample: Sample, frame: Frame, estimate: Estimate) -> list[Exhibit]:
    """The weight of each lag, and the series' own convolution kernels."""
    basis, terms = frame.basis, frame.curve_terms
    levels = level_weights(frame, estimate.weights)[: len(frame.means) * frame.order]
    by_series = dict(zip(frame.means, levels.reshape(-1, frame.order).round(3), strict=True))
    exhibits: list[Exhibit] = [
        Table(
            title=f"Weights of earlier days for {sample.name}",
            note="How much the forecast rises when the whole of an earlier curve is 1 higher. "
            "Lag 1 is the latest day known.",
            columns={"Lag": np.arange(frame.order) + 1}
            | {f"From {name}": weights for name, weights in by_series.items()},
        )
    ]
    points = len(basis.vectors)
    if basis.kernels is None or points == 1:
        return exhibits
    step, unit = (24 / points, "hours") if sample.domain.clock else (1, "grid points")
    offsets = np.arange(1 - points, points) * step
    # A Fourier kernel repeats, so half a turn each way shows all of it.
    reach = step * points / 2 if basis.periodic else step * points
    note = "How a point of an earlier curve moves the forecast, by the distance between them."
    if basis.point_mass:
        note += f" Besides, each point keeps {estimate.weights[0, 0]:.2f} of its own latest value."
    shapes = estimate.weights @ basis.kernels
    drawn = [index for index in sorted({0, 1, frame.order - 1}) if index < frame.order]
    chart = Chart(
        title=f"Kernels of {sample.name}",
        note=note,
        x_title=f"Forecast point less earlier point ({unit})",
        y_title="Kernel (no unit)",
        x_range=(-reach, reach),
        lines=[Line(f"Lag {terms[index].lag}", offsets, shapes[index]) for index in drawn],
    )
    return [chart, *exhibits] if shapes[drawn].any() else exhibits


def operators(sample: Sample, frame: Frame, coefficients: Floats) -> list[Exhibit]:
    """How each series' latest curve, and each covariate's curve, acts on the forecast."""
    domain = sample.domain
    shown = (domain.points >= domain.view[0]) & (domain.points <= domain.view[1])
    vectors, points = frame.basis.vectors[shown], domain.points[shown]
    surfaces: list[Exhibit] = [
        Surface(
            title=f"From {term.label}, to {sample.name}",
            note="How much a point of the forecast (up) rises when a point of that curve "
            "(across) is 1 higher.",
            x_title=domain.title,
            y_title=domain.title,
            z_title="Weight",
            x=points,
            y=points,
            z=vectors @ operator.T @ vectors.T,
        )
        for term, operator in zip(
            frame.curve_terms, curve_operators(frame, coefficients), strict=True
        )
        if len(points) > 1 and (term.lag == 1 or term.time == NEW) and operator.any()
    ]
    return surfaces[:MOST_LINES]


def effects(sample: Sample, frame: Frame, coefficients: Floats) -> list[Exhibit]:
    """The effects of the covariates that matter most."""
    spreads = dict(
        zip(sample.covariate_names, sample.covariates.std(axis=0).mean(axis=0), strict=True)
    )
    moves = {
        name: spreads[name] * curve
        for name, curve in effect_curves(sample, frame, coefficients).items()
        if curve.any()
    }
    largest = sorted(moves, key=lambda name: -np.abs(moves[name]).mean())[:MOST_LINES]
    chart = Chart(
        title=f"Covariate effects on {sample.name}",
        note="How far the curve moves when a covariate is one standard deviation higher all day.",
        x_title=sample.domain.title,
        y_title=sample.domain.value_title,
        x_range=sample.domain.view,
        lines=[Line(name, sample.domain.points, moves[name]) for name in largest],
    )
    return [chart] if moves else []


def sieve(sample: Sample, criteria: Mapping[int, float]) -> list[Exhibit]:
    """The choice of the sieve's size."""
    if not criteria:
        return []
    excess = [round(value - min(criteria.values())) for value in criteria.values()]
    return [
        Table(
            title=f"Size of the sieve for {sample.name}",
            note="The size with the lowest criterion, shown as 0, is the one in use.",
            columns={"Basis functions": list(criteria), "Criterion above the best": excess},
        )
    ]
