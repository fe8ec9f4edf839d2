"""Reads a header symbol without a channel estimate.

The preamble shows the channel on every eighth subcarrier only, which misleads where an echo is
long. But the channel differs little between neighbours, so their phase difference is that of their
points, and the header's repetitions make it sure. That gives the code word but for a rotation and
a delay, each a multiple of a quarter turn. The decoder and the HCS choose among those.
"""

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, SoftBits

from ..pma.repetition import HEADER_WORD_BITS
from ..pmd.preamble import SPACING

_POINTS = HEADER_WORD_BITS // 2
_LEAST_COHERENCE = 0.3  # of the differences' fourth powers; noise gives 0.08
_SOFT = 12
_WIDTHS = (11, 3)  # in points


def guesses(points: Complexes, channel: Complexes, positions: Integers) -> SoftBits:
    """Code words, a row each, or none where there is only noise.

    points, channel: (ports, N), the latter by the preamble. positions: `header_positions`.
    """
    places = positions[::2] // 2
    first = points.shape[1] - len(places)
    points = points[:, first:].astype(complex)
    power = abs(points) ** 2
    # No subcarrier counts for more than the usual one: it may hold a carrier.
    usual = np.median(power[:, power.any(axis=0)], axis=1, keepdims=True) if power.any() else 0
    points /= np.sqrt(np.maximum(power, usual) + 1e-30)
    products = points[:, 1:] * points[:, :-1].conj() * (np.diff(places) % _POINTS == 1)
    steps = np.zeros((_POINTS, len(points)), complex)
    np.add.at(steps, places[:-1], products.T)

    # Each port has a delay of its own, which rotates all its steps alike.
    strongest = steps[:, np.argmax(abs(steps).sum(axis=0))]
    joined = steps @ np.exp(1j * np.angle(strongest @ steps.conj()))
    fourth = np.mean(np.exp(4j * np.angle(joined)) * (joined != 0))
    if not abs(fourth) > _LEAST_COHERENCE:
        return np.zeros((0, HEADER_WORD_BITS), np.int8)
    quarters = np.rint((np.angle(joined) - np.angle(fourth) / 4) / (np.pi / 2)).astype(int)
    path = np.cumsum(quarters) - quarters
    chains = 1j ** ((path + np.outer(np.arange(4), np.arange(_POINTS))) % 4)

    # A step goes wrong where every repetition meets a null. The subcarriers whose channel is
    # known then set the rotation around them.
    known = slice(-first % SPACING, None, SPACING)
    coherent = points[:, known] * np.exp(-1j * np.angle(channel[:, first:][:, known]))
    anchors = np.zeros(_POINTS, complex)
    np.add.at(anchors, places[known], coherent.sum(axis=0))
    voted = anchors * chains.conj()
    words = []
    for width in _WIDTHS:
        near = np.array([np.convolve(row, np.bartlett(width + 2), "same") for row in voted])
        best = np.argmax(abs(near).sum(axis=1))
        word = chains[best] * near[best] + width / 4 * anchors
        words.append(word / (abs(word).mean() + 1e-30))
    turned = [chains * (1 + 1j) * 1j**turn for turn in range(4)]
    return np.clip(-_SOFT * np.vstack([*words, *turned]).view(float), -127, 127).astype(np.int8)
