"""Algebra on a matrix of at most 2x2 for each subcarrier, shape (rows, columns, subcarriers).

With the subcarriers last, numpy is ten times as fast as through its own batched routines.
"""

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals

_CONDITION = 1e-9
_TINY = 1e-40


def stacked(by_subcarrier: Complexes) -> Complexes:
    """From the shape (subcarriers, rows, columns)."""
    return np.ascontiguousarray(by_subcarrier.transpose(1, 2, 0), complex)


def identity(size: int) -> Reals:
    return np.eye(size)[..., None]


def product(left: Complexes, right: Complexes) -> Complexes:
    return (left[:, :, None] * right[None]).sum(axis=1)


def adjoint(matrix: Complexes) -> Complexes:
    return matrix.conj().transpose(1, 0, 2)


def seen_through(matrix: Complexes, basis: Complexes) -> Complexes:
    """basis^H matrix basis."""
    return product(adjoint(basis), product(matrix, basis))


def trace(matrix: Complexes) -> Reals:
    return np.trace(matrix).real


def inverse(covariance: Complexes) -> Complexes:
    """Of a Hermitian matrix, which may be singular: a port can be dead, or a line noiseless."""
    matrix = covariance + (_CONDITION * trace(covariance) + _TINY) * identity(len(covariance))
    if len(matrix) == 1:
        return np.reciprocal(matrix)
    (a, b), (c, d) = matrix
    return np.array([[d, -b], [-c, a]]) / (a * d - b * c).real


def gram(channel: Complexes, noise: Complexes) -> Complexes:
    """H^H R^-1 H: whose eigenvalues are the SNRs of the eigenmodes."""
    return seen_through(inverse(noise), channel)


def eigenvalues(matrix: Complexes) -> Reals:
    """Of a positive semi-definite matrix, the largest first. Shape (size, subcarriers)."""
    if len(matrix) == 1:
        return matrix[0].real
    (a, b), (_, d) = matrix
    middle, radius = (a + d).real / 2, np.hypot((a - d).real / 2, abs(b))
    return np.array([middle + radius, np.maximum(middle - radius, 0)])
