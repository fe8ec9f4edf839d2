"""What `hfmodem rx` makes of a receiver's events: octets in a file, and lines on stderr."""

import codecs
from collections.abc import Sequence
from typing import IO

from gnuradio.modemkit.text import printable

from ..audio.tuner import MIDDLE_HZ, Tuning
from ..waveform import Data, End, Event, Packer, Start
from .options import say

CUT_SHORT = 3
"""The exit status when a message did not come to its end. What came of it has been written."""


class Output:
    """Writes octets at once. A terminal gets them as text that cannot command it."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._text = codecs.getincrementaldecoder("utf-8")("replace") if file.isatty() else None

    def write(self, octets: bytes) -> None:
        if self._text:
            lines = self._text.decode(octets).replace("\r", "").split("\n")
            octets = "\n".join(map(printable, lines)).encode()
        self._file.write(octets)
        self._file.flush()


class Report:
    """Each transmission begins with a new octet, and zeros fill its last."""

    def __init__(self, file: IO[bytes], raw: bool) -> None:
        self.transmissions = self.whole = self.cut_short = self.octets = 0
        self._output, self.raw, self._packer = Output(file), raw, Packer()
        self._bits, self._snr_sum = 0, 0.0
        self.begin("", Tuning(), ())

    def begin(self, waveform: str, tuning: Tuning, numbers: Sequence[int]) -> None:
        """How the next events were received. numbers: of the input's channels, if worth naming."""
        self._waveform, self._tuning, self._numbers = waveform, tuning, numbers

    def add(self, events: Sequence[Event], channels: Sequence[int]) -> None:
        for event in events:
            if isinstance(event, Data):
                self._bits += len(event.bits)
                self._snr_sum += event.snr_db * len(event.bits)
                self._write(self._packer.push(event.bits))
            else:
                text = (
                    self._start(event, channels) if isinstance(event, Start) else self._end(event)
                )
                say(f"{max(event.time_s, 0):8.2f} s  {text}")

    def _start(self, event: Start, channels: Sequence[int]) -> str:
        self.transmissions += 1
        self._bits, self._snr_sum = 0, 0.0
        tuning = self._tuning.corrected(event.offset_hz)
        parts = [f"{event.rate} bit/s", f"interleaver {event.interleaver}", self._waveform]
        if tuning.iq:
            parts.append(f"I and Q, at {tuning.middle_hz:+z.1f} Hz")
        else:
            parts.append(f"{tuning.middle_hz - MIDDLE_HZ:+z.1f} Hz off")
        parts += ["on the other sideband (LSB)"] * tuning.mirrored
        if self._numbers and len(channels) == 1:
            parts.append(f"channel {self._numbers[channels[0]] + 1}")
        return ", ".join(parts)

    def _end(self, event: End) -> str:
        self._write(self._packer.flush())
        self.whole += event.complete
        if not self._bits:
            return "an empty message" if event.complete else "no message"
        text = f"{-(-self._bits // 8)} bytes, SNR {self._snr_sum / self._bits:.0f} dB"
        if self.raw or event.complete:
            return text
        self.cut_short += 1
        return f"{text}, cut short: no end word came"

    def _write(self, octets: bytes) -> None:
        self.octets += len(octets)
        self._output.write(octets)
