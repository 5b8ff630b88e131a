"""Fourier, B-spline and principal-component bases, and the operators that each can express."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np
import scipy

from curvedesk.data.arrays import Floats

CUBIC = 3
SWEEPS = 12


@dataclass(frozen=True)
class Basis:
    """K orthonormal curves, and M operators whose weighted sums are the kernels to choose from.

    Attributes:
        vectors: (points, K). A curve's *scores* are `curve @ vectors`.
        atoms: (M, K, K) operators on scores, as [atom, tomorrow's score, earlier score].
        kernels: (M, 2 points - 1) each atom as a convolution kernel, at offsets from
            1 - points to points - 1. None where the atoms are not convolutions.
        point_mass: whether the first atom is the identity, which no smooth kernel can express.
        periodic: whether the kernels repeat.
    """

    vectors: Floats
    atoms: Floats
    kernels: Floats | None = None
    point_mass: bool = False
    periodic: bool = False

    @property
    def size(self) -> int:
        """K, the size of the sieve."""
        return int(self.vectors.shape[1])

    @cached_property
    def identity(self) -> Floats:
        """(M,) the atoms' weights that leave a curve as it is."""
        if self.point_mass:
            return np.eye(len(self.atoms))[0]
        # The other bases' atoms are orthogonal to each other.
        return np.trace(self.atoms, axis1=1, axis2=2) / (self.atoms**2).sum(axis=(1, 2))

    def without_point_mass(self) -> "Basis":
        """With smooth kernels only."""
        if not self.point_mass or self.kernels is None:
            return self
        return Basis(self.vectors, self.atoms[1:], self.kernels[1:])

    def operators(self, weights: Floats) -> Floats:
        """(..., K, K) from the atoms' weights (..., M), as [earlier score, tomorrow's score]."""
        return np.tensordot(weights, self.atoms, 1).swapaxes(-1, -2)


def empty(points: int) -> Basis:
    """No curves and no operators."""
    return Basis(np.empty((points, 0)), np.empty((0, 0, 0)))


@lru_cache(maxsize=64)
def fourier(points: int, size: int) -> Basis:
    """The constant and the first `size // 2` harmonics, or as many as the points carry."""
    size = min(size // 2 * 2 + 1, points)

    def waves(steps: Floats) -> Floats:
        # Cosines come first, because the highest harmonic of an even grid has no sine.
        index = np.arange(size)[:, None]
        angle = 2 * np.pi * ((index + 1) // 2) * steps / points
        return np.where((index % 2 == 1) | (index == 0), np.cos(angle), np.sin(angle))

    vectors = waves(np.arange(float(points))).T
    vectors /= np.linalg.norm(vectors, axis=0)
    kernels = waves(np.arange(1.0 - points, points))
    return Basis(vectors, _convolutions(vectors, kernels), kernels, periodic=True)


@lru_cache(maxsize=64)
def splines(points: int, size: int) -> Basis:
    """Cubic B-splines on even knots, for the curves and for the kernel."""
    if points <= CUBIC:
        return fourier(points, size)
    size = min(max(size, CUBIC + 1), points)
    vectors = np.linalg.qr(_b_splines(points, size))[0]
    kernels = _b_splines(2 * points - 1, size).T
    atoms = np.concatenate([np.eye(size)[None], _convolutions(vectors, kernels)])
    return Basis(vectors, atoms, np.pad(kernels, ((1, 0), (0, 0))), point_mass=True)


def components(groups: Sequence[Floats], size: int) -> Basis:
    """The principal components common to `groups` of centred curves, each (days, points).

    In Flury's model the groups share their eigenfunctions, and each has its own eigenvalues. Every
    group counts alike, whatever its unit. The atoms scale one score each.
    """
    covariances = np.array([curves.T @ curves for curves in groups])
    covariances /= np.trace(covariances, axis1=1, axis2=2)[:, None, None] + 1e-300
    points = covariances.shape[1]
    size = min(size, points)
    leading = (points - size, points - 1)
    vectors = scipy.linalg.eigh(covariances.sum(axis=0), subset_by_index=leading)[1][:, ::-1].copy()
    if len(groups) > 1:
        vectors = vectors @ _joint_eigenvectors(vectors.T @ covariances @ vectors)
    vectors *= np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(size)])
    identity = np.eye(size)
    return Basis(vectors, identity[:, :, None] * identity[:, None, :])


def _joint_eigenvectors(matrices: Floats) -> Floats:
    """The rotation that leaves the least off the diagonals of `matrices` (groups, K, K).

    It is found by Cardoso and Souloumiac's plane rotations, and ordered by total variance.
    """
    size = matrices.shape[1]
    rotation = np.eye(size)
    for _ in range(SWEEPS):
        largest = 0.0
        for i, j in combinations(range(size), 2):
            on, off = matrices[:, i, i] - matrices[:, j, j], 2 * matrices[:, i, j]
            angle = math.atan2(2 * on @ off, on @ on - off @ off) / 4
            turn = np.eye(size)
            turn[i, i] = turn[j, j] = math.cos(angle)
            turn[j, i], turn[i, j] = math.sin(angle), -math.sin(angle)
            matrices, rotation = turn.T @ matrices @ turn, rotation @ turn
            largest = max(largest, abs(angle))
        if largest < 1e-3:
            break
    return rotation[:, np.argsort(-np.diag(matrices.sum(axis=0)))]


def _b_splines(points: int, size: int) -> Floats:
    knots = np.pad(np.linspace(0, 1, size - CUBIC + 1), CUBIC, mode="edge")
    design = scipy.interpolate.BSpline.design_matrix(np.linspace(0, 1, points), knots, CUBIC)
    return np.asarray(design.toarray())


def _convolutions(vectors: Floats, kernels: Floats) -> Floats:
    """What the integral of kernel(t - s) curve(s) ds does to scores, for each kernel."""
    points = len(vectors)
    offsets = np.subtract.outer(np.arange(points), np.arange(points)) + points - 1
    return vectors.T @ kernels[:, offsets] @ vectors / points
