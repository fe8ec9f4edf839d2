"""From symbols to the signal. Annex 2, 3.1; Annex 6, 1.2."""

import numpy as np
from numpy.typing import NDArray

from ..waveform import SAMPLE_RATE_HZ, Signal
from .symbols import Symbols

SYMBOL_RATE_HZ = 2400
CARRIER_HZ = 1800
SAMPLES_PER_SYMBOL = SAMPLE_RATE_HZ // SYMBOL_RATE_HZ
PULSE_REACH = 10  # symbols to each side


def root_raised_cosine(time: NDArray[np.float64], roll_off: float) -> NDArray[np.float64]:
    """The pulse of unit energy, with time in symbols."""
    quarter = np.pi / 4
    edges = np.sinc(roll_off * time + 0.25) * np.cos(np.pi * time + quarter)
    edges += np.sinc(roll_off * time - 0.25) * np.cos(np.pi * time - quarter)
    return (1 - roll_off) * np.sinc((1 - roll_off) * time) + roll_off * edges


class Modulator:
    """One transmission, of unit power if its symbols have `power`."""

    def __init__(self, roll_off: float, power: float = 1.0) -> None:
        reach = PULSE_REACH * SAMPLES_PER_SYMBOL
        time = np.arange(-reach, reach + 1) / SAMPLES_PER_SYMBOL
        self._pulse = root_raised_cosine(time, roll_off) / np.sqrt(power)
        self._recent = np.zeros(2 * PULSE_REACH, np.complex64)
        self._sent = 0

    def push(self, symbols: Symbols) -> Signal:
        if not len(symbols):
            return np.zeros(0, np.complex64)
        symbols = np.concatenate([self._recent, symbols])
        self._recent = symbols[-2 * PULSE_REACH :]
        impulses = np.zeros(len(symbols) * SAMPLES_PER_SYMBOL, np.complex128)
        impulses[::SAMPLES_PER_SYMBOL] = symbols
        real, imaginary = (
            np.convolve(part, self._pulse, "valid") for part in (impulses.real, impulses.imag)
        )
        turns = (self._sent + np.arange(len(real))) * CARRIER_HZ % SAMPLE_RATE_HZ / SAMPLE_RATE_HZ
        self._sent += len(real)
        return ((real + 1j * imaginary) * np.exp(2j * np.pi * turns)).astype(np.complex64)

    def end(self) -> Signal:
        """The rest of the last pulses."""
        return self.push(np.zeros(2 * PULSE_REACH, np.complex64))
