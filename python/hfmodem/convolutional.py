"""The rate 1/2 code of constraint length 7. Annex 2, 3.4.1; Annex 6, 1.4.3.

A soft value is log P(0)/P(1): positive for 0, and zero for an erasure.
"""

import numpy as np
from numpy.typing import NDArray

from .message import NO_BITS
from .native import kernels
from .waveform import Bits

Soft = NDArray[np.float32]

MEMORY = 6
TAP_DELAYS = ((0, 2, 3, 5, 6), (0, 1, 2, 3, 6))  # T1, T2
# Bits after which a path no longer depends on where it began, even when punctured.
_SETTLING = 96
_STEP = 64


def _encode(bits: Bits) -> Bits:
    """T1 and T2 for each bit but the first six, which only fill the register."""
    count = len(bits) - MEMORY
    code = np.zeros((count, 2), np.uint8)
    for output, delays in enumerate(TAP_DELAYS):
        for delay in delays:
            code[:, output] ^= bits[MEMORY - delay :][:count]
    return code.ravel()


def decode(soft: Soft) -> tuple[Soft, Soft]:
    """Soft values of the n bits, and extrinsic ones of the 2n code bits. Both ends are open."""
    return kernels.decode_convolutional(soft)


def encode_block(bits: Bits) -> Bits:
    """Full tail-biting: the first six bits load the register and come last. Annex 6, 1.4.3.1."""
    return _encode(np.concatenate([bits, bits[:MEMORY]]))


def decode_block(soft: Soft) -> tuple[Soft, Soft]:
    """As `decode`, for a block from `encode_block`."""
    bits, extrinsic = decode(np.pad(soft, 2 * _SETTLING, mode="wrap"))
    return np.roll(bits[_SETTLING:-_SETTLING], MEMORY), extrinsic[2 * _SETTLING : -2 * _SETTLING]


class Encoder:
    """Encodes a stream, from the zero state."""

    def __init__(self) -> None:
        self._register = np.zeros(MEMORY, np.uint8)

    def push(self, bits: Bits) -> Bits:
        bits = np.concatenate([self._register, np.asarray(bits, np.uint8)])
        self._register = bits[-MEMORY:]
        return _encode(bits)


class Decoder:
    """Decodes a stream that may begin anywhere, in steps that do not depend on the chunks."""

    def __init__(self) -> None:
        self._soft = np.zeros(2 * _SETTLING, np.float32)

    def push(self, soft: Soft) -> Bits:
        self._soft = np.concatenate([self._soft, np.asarray(soft, np.float32)])
        span = 2 * (_STEP + 2 * _SETTLING)
        decided = [NO_BITS]
        while len(self._soft) >= span:
            bits = decode(self._soft[:span])[0][_SETTLING:-_SETTLING]
            decided.append((bits < 0).astype(np.uint8))
            self._soft = self._soft[2 * _STEP :]
        return np.concatenate(decided)

    def peek(self) -> Bits:
        """The bits still held, as they look so far."""
        soft = self._soft[: len(self._soft) // 2 * 2]
        return (decode(soft)[0][_SETTLING:] < 0).astype(np.uint8)

    def flush(self) -> Bits:
        """The bits still held. The next push begins a new stream."""
        bits, self._soft = self.peek(), np.zeros(2 * _SETTLING, np.float32)
        return bits
