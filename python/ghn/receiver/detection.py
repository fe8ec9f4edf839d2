"""`stages.equalise` in two steps, with points of mean power 1 and their noise between them."""

from functools import lru_cache

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals, SoftBits

from ..frame.plan import FramePlan
from ..native import kernels
from ..pmd.loading import Loading
from .reception import Estimate
from .stages import _stream_order

_LEAST_NOISE, _MOST_NOISE = 1e-9, 1e9


def mmse(plan: FramePlan, estimate: Estimate, symbols: Complexes) -> tuple[Complexes, Reals]:
    """From (symbols, ports, N) to unbiased points, (symbols, 2, N), and their noise, (2, N)."""
    assert plan.format.loading is not None
    kernel = plan.format.loading.kernel
    points, snr = kernels.equalised_points(kernel, estimate.channel, estimate.noise, symbols)
    with np.errstate(divide="ignore", over="ignore"):
        return points, 1 / snr


def demap(plan: FramePlan, points: Complexes, noise: Reals) -> SoftBits:
    """Shape (symbols, kP): SOFT_STEPS times the max-log ratio ln(P(0) / P(1)) of each bit."""
    loading = plan.format.loading
    assert loading is not None
    kernel, channel = _transparent(loading)
    noise = np.clip(np.where(noise > 0, noise, _MOST_NOISE), _LEAST_NOISE, _MOST_NOISE)
    soft = kernels.equalise(kernel, channel, noise.T[:, None] * np.eye(2), points)
    soft[~points.any(axis=(1, 2))] = 0  # silence is no evidence for the innermost points
    return soft.take(_stream_order(loading)[0], axis=1)


@lru_cache(maxsize=16)
def _transparent(loading: Loading) -> tuple[kernels.Loading, Complexes]:
    """The same bits, and a channel that undoes all scaling: the equaliser then changes no point."""
    identity = np.tile(np.eye(2, dtype=complex), (loading.band.subcarriers, 1, 1))
    plain = Loading(loading.band, loading.bits, identity)
    undoing = np.divide(1, plain.gains, out=np.zeros_like(plain.gains), where=plain.gains != 0)
    return plain.kernel, (identity * undoing.T[:, None]).astype(np.complex64)
