"""A small neural network, shared by all times of day and trained on the absolute error.

It is written out because scikit-learn's has no such loss, and takes several times as long.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.models.families.ensemble.lesson import Lesson, Standard
from curvedesk.models.families.ensemble.terms import Summary

HIDDEN = (64, 32)
# Training takes this many steps, or fewer if it has by then seen each auction `PASSES` times.
STEPS, BATCH, PASSES = 1000, 256, 40
# Adam with decoupled weight decay (Loshchilov and Hutter). The rate rises, then falls to zero.
RATE, WARM_UP, DECAY, MOMENTUM, MEMORY = 4e-3, 50, 2.0, 0.9, 0.99
# The standard deviation of noise on the inputs. A day's auctions share most terms, and without
# noise the network learns the days by heart.
NOISE, NOISE_ROWS = 0.2, 4096
# An error below this, on the common scale, counts as squared.
SMALL_ERROR = 0.03


class Layers:
    """Views of one vector, as the weights and biases of each layer and a linear bypass."""

    def __init__(self, inputs: int, vector: Floats | None = None) -> None:
        sizes = [inputs, *HIDDEN, 1]
        shapes = [*pairwise(sizes), *((1, size) for size in sizes[1:]), (inputs, 1)]
        ends = np.cumsum([rows * columns for rows, columns in shapes])
        self.vector = np.zeros(ends[-1], dtype=np.float32) if vector is None else vector
        pieces = np.split(self.vector, ends[:-1])
        *views, self.bypass = (p.reshape(shape) for p, shape in zip(pieces, shapes, strict=True))
        self.weights, self.biases = views[: len(sizes) - 1], views[len(sizes) - 1 :]

    def forward(self, x: Floats) -> tuple[list[Floats], Floats]:
        """Each layer's input, and the output (rows, 1)."""
        inputs = [x]
        for weights, bias in zip(self.weights[:-1], self.biases[:-1], strict=True):
            hidden = inputs[-1] @ weights
            hidden += bias
            inputs.append(np.maximum(hidden, 0, out=hidden))
        return inputs, inputs[-1] @ self.weights[-1] + self.biases[-1] + x @ self.bypass

    def gradient(self, x: Floats, y: Floats, into: "Layers") -> None:
        """That of the summed loss on `x` (rows, inputs) and `y` (rows, 1)."""
        inputs, output = self.forward(x)
        slope, ones = ((output - y) / SMALL_ERROR).clip(-1, 1), np.ones_like(y).T
        np.matmul(x.T, slope, out=into.bypass)
        for layer in reversed(range(len(inputs))):
            np.matmul(inputs[layer].T, slope, out=into.weights[layer])
            np.matmul(ones, slope, out=into.biases[layer])
            if layer:
                slope = np.dot(slope, self.weights[layer].T)
                slope *= inputs[layer] > 0


def train(x: Floats, y: Floats, weights: Floats, generator: np.random.Generator) -> Floats:
    """The vector of `Layers` for the median of `y` (rows,), given `x` (rows, inputs)."""
    layers, gradient = Layers(x.shape[1]), Layers(x.shape[1])
    for layer in layers.weights:
        size = 0.07 if layer is layers.weights[-1] else 0.7
        layer[:] = generator.normal(0, size / np.sqrt(len(layer)), layer.shape)
    steps = min(STEPS, PASSES * int(np.count_nonzero(weights)) // BATCH + WARM_UP)
    # Each row is drawn as often as its weight asks, to the nearest whole number.
    shares = np.cumsum(weights, dtype=float)
    draws = np.searchsorted(shares, (np.arange(steps * BATCH) + 0.5) * shares[-1] / (steps * BATCH))
    batches = generator.permutation(draws).reshape(steps, BATCH)
    noise = NOISE * generator.standard_normal((NOISE_ROWS + BATCH, x.shape[1]), dtype=np.float32)
    starts = generator.integers(NOISE_ROWS, size=steps)
    mean, square = np.zeros((2, len(layers.vector)), dtype=np.float32)
    for step, (rows, start) in enumerate(zip(batches, starts, strict=True), start=1):
        batch = x.take(rows, axis=0)
        batch += noise[start : start + BATCH]
        layers.gradient(batch, y[rows, None], gradient)
        # The tiny terms keep a dead unit's numbers from becoming subnormal, which is slow.
        mean *= MOMENTUM
        mean += gradient.vector + 1e-12
        square *= MEMORY
        square += gradient.vector**2 + 1e-12
        rate = RATE * min(step / WARM_UP, 1) * (1 - (step - 1) / steps)
        layers.vector *= 1 - rate * DECAY
        layers.vector -= rate * (1 - MEMORY**step) ** 0.5 * mean / (np.sqrt(square) + 1e-3)
    return layers.vector


@dataclass(frozen=True)
class Network:
    """A trained network on `Summary.by_period` and the time of day."""

    standard: Standard
    vector: Floats

    @classmethod
    def fit(cls, lesson: Lesson, generator: np.random.Generator) -> Self:
        """Learn what the guess misses."""
        standard, x = lesson.by_period
        weights = lesson.observed * lesson.weights[:, None]
        return cls(
            standard, train(_with_clock(x), lesson.missed.ravel(), weights.ravel(), generator)
        )

    def __call__(self, summary: Summary) -> Floats:
        """(rows, slots) on the common scale."""
        x = _with_clock(self.standard(summary.by_period))
        output = Layers(x.shape[1], self.vector).forward(x)[1]
        return summary.guess + output.reshape(summary.guess.shape)


def _with_clock(x: Floats) -> Floats:
    """(rows * slots, inputs): `x` (rows, slots, terms), and the time of day."""
    rows, slots, _ = x.shape
    time = np.arange(slots) / slots
    angles = 2 * np.pi * time[:, None] * np.arange(1, 4)
    # The first hours follow on from the latest day's last.
    clock = np.column_stack(
        [3 * time - 1.5, 3 * np.exp(-12 * time), np.sin(angles), np.cos(angles)]
    )
    clock = np.broadcast_to(clock, (rows, *clock.shape))
    return np.concatenate([x, clock], axis=-1, dtype=np.float32).reshape(rows * slots, -1)
