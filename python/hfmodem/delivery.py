"""From decoded bits to events, for the waveforms that borrow Annex 2's start and end words."""

from dataclasses import dataclass

from .message import Finder
from .waveform import SAMPLE_RATE_HZ, Bits, Data, End, Event, Start


@dataclass
class Counters:
    transmissions: int = 0
    complete: int = 0  # of those, how many had their end word
    late_entries: int = 0  # and how many were joined after their preamble
    bits: int = 0
    faded_s: float = 0.0  # spent within a transmission with no signal to be seen
    bad_samples: int = 0


class Delivery:
    def __init__(self, raw: bool) -> None:
        self.counters = Counters()
        self.open = False
        self._raw = raw
        self._finder = Finder()
        self._events: list[Event] = []
        self._snr_db = 0.0

    def start(self, start: Start, late: bool) -> None:
        self._events.append(start)
        self._finder, self.open = Finder(), True
        self.counters.transmissions += 1
        self.counters.late_entries += late

    def push(self, bits: Bits, snr_db: float, position: float) -> None:
        """`position`: the sample at which these bits end. All after the end word is dropped."""
        if not self.open:
            return
        self._snr_db = snr_db
        self._emit(bits if self._raw else self._finder.push(bits))
        if self._finder.ended:
            self.end(position)

    def end(self, position: float) -> None:
        if self.open:
            self._emit(self._finder.flush())
            self._events.append(End(position / SAMPLE_RATE_HZ, self._finder.ended))
            self.counters.complete += self._finder.ended
            self.open = False

    def take(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    def _emit(self, bits: Bits) -> None:
        if len(bits):
            self._events.append(Data(bits, self._snr_db))
            self.counters.bits += len(bits)
