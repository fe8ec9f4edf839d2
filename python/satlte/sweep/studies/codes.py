"""The turbo and convolutional codes alone, with QPSK in white noise."""

from functools import partial

import numpy as np
from numpy.random import Generator

from ...coding import convolutional, transport
from ...coding.bits import Bits, Soft
from ...modulation import Modulation, demodulate, modulate
from ..study import Threshold

_QPSK = Modulation.QPSK


def through_noise(bits: Bits, snr_db: float, random: Generator) -> Soft:
    """For a symbol's energy over the noise density."""
    snr, symbols = 10 ** (snr_db / 10), modulate(bits, _QPSK)
    noise = random.standard_normal(bits.shape, np.float32).view(np.complex64)
    return demodulate(symbols + noise * (2 * snr) ** -0.5, snr, _QPSK)


def turbo_losses(
    size: int, coded_bits: int, snr_db: float, count: int, random: Generator
) -> tuple[int, int]:
    lost = 0
    for _ in range(count):
        block, buffer = random.bytes(size // 8), transport.SoftBuffer(size)
        sent = transport.encode(block, coded_bits, _QPSK.bits)
        buffer.add(through_noise(sent, snr_db, random), _QPSK.bits)
        lost += buffer.decode() != block
    return lost, count


def convolutional_losses(
    size: int, coded_bits: int, snr_db: float, count: int, random: Generator
) -> tuple[int, int]:
    lost = 0
    for done in range(0, count, 256):
        words = random.integers(2, size=(min(256, count - done), size), dtype=np.uint8)
        sent = np.array([convolutional.encode(word, coded_bits) for word in words])
        decoded = convolutional.decode(through_noise(sent, snr_db, random), size)
        lost += np.any(decoded != words, axis=1).sum()
    return lost, count


CASES = [
    Threshold(
        f"{name}, {size} bits in {coded_bits}",
        partial(losses, size, coded_bits),
        target=0.01,
        near_db=near_db,
        count=2000,
        step_db=step_db,
    )
    for name, losses, size, coded_bits, near_db, step_db in (
        ("turbo", turbo_losses, 16, 132, 1.0, 0.5),
        ("turbo", turbo_losses, 488, 1548, -0.5, 0.25),
        ("turbo", turbo_losses, 6120, 18444, -1.1, 0.1),
        ("turbo", turbo_losses, 6120, 12000, 1.5, 0.1),
        ("turbo", turbo_losses, 6120, 6800, 7.0, 0.2),
        ("convolutional", convolutional_losses, 47, 72, 4.5, 0.5),
        ("convolutional", convolutional_losses, 47, 576, -5.5, 0.5),
    )
]
