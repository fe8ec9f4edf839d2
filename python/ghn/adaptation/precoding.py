"""Precoding angles, and the SNR that a port mapping gives. G.9963 7.1.4.4 and Table 8-6."""

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, Reals

from ..bandplan import BandPlan
from . import matrices


def stream_snr(gain: Complexes, noise: Complexes, mapping: Complexes) -> Reals:
    """The unbiased SNR of each stream after an MMSE equaliser, shape (2, subcarriers).

    gain, noise: as `Sounding.matched`. Both are `matrices.gram` if the equaliser knows the noise.
    mapping: (2 ports, 2 streams, subcarriers).
    """
    (a, b), (_, d) = matrices.seen_through(gain, mapping)
    (p, q), (_, s) = matrices.seen_through(noise, mapping)
    # Stream 1 takes its matched filter's output `keep` times, less b times the other's.
    own, own_noise, crosstalk = np.array([a.real, d.real]), np.array([p.real, s.real]), abs(b) ** 2
    keep = 1 + own[::-1]
    left = keep**2 * own_noise + crosstalk * (1 + own_noise[::-1]) - 2 * keep * (b * q.conj()).real
    return (keep * own - crosstalk) ** 2 / np.maximum(left, 1e-30)


def best_angles(
    band: BandPlan, gram: Complexes, group: int, angle_bits: int, enough_snr: float = np.inf
) -> Integers:
    """The indices of theta and phi for each group, shape (2, groups), from gram's first tone on.

    Stream 1 takes the strongest right singular vector of the whitened channel, which is gram's
    first eigenvector. Where that would give it more than `enough_snr`, the pair is turned to hand
    the surplus to stream 2.
    """
    # The vector (exp(j phi) cos(theta), sin(theta)) as a point on a sphere, where means work.
    (a, b), (_, d) = gram
    polar = np.arctan2(abs(b), (a - d).real / 2)
    strong, weak = np.maximum(matrices.eigenvalues(gram) / 2, 1e-9)
    share = (1 / enough_snr - 1 / strong) / np.maximum(1 / weak - 1 / strong, 1e-30)
    polar += 2 * np.arcsin(np.sqrt(share.clip(0, 0.5)))

    # Within a group the transmitter steps phi back by itself (note 11).
    tones = np.arange(gram.shape[-1])
    step = 2 * np.pi * band.medium.shift_share * (tones % group)
    weight, starts = np.log1p(strong), tones[::group]
    across = np.add.reduceat(weight * np.sin(polar) * np.exp(1j * (np.angle(b) + step)), starts)
    along = np.add.reduceat(weight * np.cos(polar), starts)

    theta, phi = np.arctan2(abs(across), along) / 2, np.angle(across) % (2 * np.pi)
    shares = np.array([theta / (np.pi / 2), phi / (2 * np.pi)])
    return np.minimum(shares * 2**angle_bits, 2**angle_bits - 1).astype(np.uint8)
