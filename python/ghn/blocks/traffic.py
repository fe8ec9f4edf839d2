"""Test traffic: MPDUs that carry their own number and size, so that each can be checked."""

import itertools
import struct
from collections.abc import Iterator
from functools import cache

import numpy as np
from gnuradio.modemkit.blocks.base import Block
from gnuradio.modemkit.blocks.pdu import Pmt, make_pdu, read_pdu
from gnuradio.modemkit.blocks.pdu_source import PduSource

from ..errors import GhnError

LABEL = struct.Struct("<4sII")
"""The format's name and version, the MPDU's number and its octets."""

MAGIC = b"ght1"
MOST_OCTETS = 1 << 22
_PATTERNS = 65521


class traffic_source(PduSource):
    """Sends `frames` MPDUs of `octets` each, or MPDUs for ever if `frames` is 0."""

    def __init__(self, octets: int = 5400, *, frames: int = 0, frames_per_s: float = 0) -> None:
        _check_size(octets)
        if frames < 0:
            raise GhnError(f"frames must be 0 (for ever) or more, not {frames}")
        super().__init__("ghn_traffic_source", frames_per_s)
        self._octets, self._numbers = octets, range(frames) if frames else itertools.count()

    def set_octets(self, octets: int) -> None:
        try:
            _check_size(octets)
            self._octets = int(octets)
        except GhnError as error:
            self.report(f"the size stays as it was: {error}")

    def pdus(self) -> Iterator[Pmt]:
        for number in self._numbers:
            yield make_pdu({}, pattern(number % (1 << 32), self._octets))


class traffic_sink(Block):
    """Compares each received MPDU with what a `traffic_source` sent, and prints the totals.

    intact, damaged: frames that equal what was sent, and those that do not.
    missed: frames that never came, as far as the numbers of later ones show.
    """

    def __init__(self, *, summary: bool = True) -> None:
        super().__init__("ghn_traffic_sink", [], [])
        self.intact = self.damaged = self.missed = self.intact_octets = 0
        self._summary = summary
        self._expected: int | None = None
        self._totals = np.zeros(2)  # SNR and clock error
        self.listen("pdu", self._check)

    def stop(self) -> bool:
        super().stop()
        if self._summary:
            print(self.summary(), flush=True)
        return True

    def summary(self) -> str:
        text = (
            f"{self.intact} frames intact ({self.intact_octets} bytes), "
            f"{self.damaged} damaged, {self.missed} missed"
        )
        snr_db, ppm = self._totals / max(self.intact, 1)
        if self.intact and np.isfinite(snr_db + ppm):
            text += f"; SNR {snr_db:.1f} dB, clock {ppm:+z.1f} ppm"
        return text

    def _check(self, message: Pmt) -> None:
        meta, mpdu = read_pdu(message)
        if not (mpdu or meta.get("fault")):
            return
        _, number, octets = LABEL.unpack_from(mpdu.ljust(LABEL.size))
        if not LABEL.size <= octets <= MOST_OCTETS or mpdu[:octets] != pattern(number, octets):
            self.damaged += 1
            if self._expected is not None:
                self._expected += 1
            return
        self.intact += 1
        self.intact_octets += octets
        measures = [meta.get("snr_db"), meta.get("clock_ppm")]
        self._totals += [value if isinstance(value, float) else np.nan for value in measures]
        if self._expected is not None:
            self.missed += max(number - self._expected, 0)
        self._expected = number + 1


def _check_size(octets: int) -> None:
    if not LABEL.size <= octets <= MOST_OCTETS:
        raise GhnError(f"an MPDU has from {LABEL.size} to {MOST_OCTETS} bytes, not {octets}")


def pattern(number: int, octets: int) -> bytes:
    """The test MPDU of that number and size."""
    start = 4099 * number % _PATTERNS
    return LABEL.pack(MAGIC, number, octets) + _pool()[start : start + octets - LABEL.size]


@cache
def _pool() -> memoryview:
    """From a bit generator's raw words, which numpy keeps the same in every version."""
    words = np.random.PCG64(0).random_raw((MOST_OCTETS + _PATTERNS) // 8)
    return memoryview(words.astype("<u8").tobytes())
