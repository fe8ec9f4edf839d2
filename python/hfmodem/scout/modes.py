"""The rate and the interleaver of the waveforms that do not announce them."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from gnuradio.modemkit.errors import InputError

from ..annex2.recognition import recognise
from ..message import NO_BITS, WORD_BITS, Finder
from ..modem import WAVEFORMS, Receiver
from ..waveform import SAMPLE_RATE_HZ, Data, Signal

Mode = tuple[int, str]

_DEPTH_BITS = 120  # by which each step of Annex 1's depth delays the data
_START_S = 1.5  # by then the start word has been sent, even at 75 bit/s


@dataclass(frozen=True)
class Told:
    """What the user gave."""

    waveform: str | None = None
    rate: int | None = None
    interleaver: str | None = None

    def __str__(self) -> str:
        return " ".join(f"--{name} {value}" for name, value in vars(self).items() if value)

    def allows(self, waveform: str, mode: Mode) -> bool:
        with suppress(InputError):
            rate, name = self.rate or mode[0], self.interleaver or mode[1]
            settings = WAVEFORMS[waveform].settings(rate, name)
            return (settings.rate, settings.interleaver) == mode
        return False

    def settles(self, waveform: str) -> bool:
        """Whether it leaves no mode to be found."""
        if WAVEFORMS[waveform].announced:
            return True
        return sum(self.allows(waveform, mode) for mode in modes_of(waveform, self)) <= 1

    def usual(self, waveform: str) -> Mode | None:
        """The mode to take where the signal shows none."""
        known = WAVEFORMS[waveform]
        with suppress(InputError):
            settings = known.settings(*known.defaults(self.rate, self.interleaver))
            return settings.rate, settings.interleaver
        return None


def modes_of(waveform: str, told: Told) -> list[Mode]:
    """All that it has, the likeliest first."""
    module = WAVEFORMS[waveform].module("settings")
    every = [(rate, name) for name in module.INTERLEAVERS for rate in module.RATES[::-1]]
    return sorted(
        (mode for mode in every if Told().allows(waveform, mode)),
        key=lambda mode: (mode != told.usual(waveform), not told.allows(waveform, mode)),
    )


def find_mode(waveform: str, signal: Signal, modes: list[Mode], tried_s: float) -> Mode | None:
    """signal: from a transmission's start. tried_s: so much of it has been tried in vain."""
    if waveform == "4285":
        found = recognise(signal, [WAVEFORMS[waveform].settings(*mode) for mode in modes])
        return (found.rate, found.interleaver) if found else None
    for rate, name in modes:
        needed_s = _START_S + _DEPTH_BITS * int(name if name.isdigit() else 0) / rate
        if tried_s < needed_s <= len(signal) / SAMPLE_RATE_HZ + _START_S * (not tried_s):
            receiver, finder = Receiver(waveform, rate, name, raw=True), Finder()
            events = receiver.push(signal[: round(needed_s * SAMPLE_RATE_HZ)]) + receiver.flush()
            bits = np.concatenate([NO_BITS, *(e.bits for e in events if isinstance(e, Data))])
            finder.push(bits[: 2 * WORD_BITS])
            if finder.started:
                return rate, name
    return None
