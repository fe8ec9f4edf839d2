"""Annex 6's receiver: it searches, follows what it finds, and searches again."""

from collections.abc import Generator, Iterator

from ..serial_tone.follow import follow, settle
from ..serial_tone.modulator import SAMPLES_PER_SYMBOL
from ..serial_tone.search import SPREAD
from ..serial_tone.stream import StreamReceiver
from ..serial_tone.tracker import Tracker
from ..waveform import Event
from .acquisition import HOP, REACH, Entry, find_preamble
from .delivery import Counters, Delivery
from .late_entry import FRAME, find_probes
from .settings import Settings

_COAST = 32  # frames of a fade that are bridged
_HOPS_PER_LATE_ENTRY = 2
_SLACK = 2 * SPREAD * SAMPLES_PER_SYMBOL


class Receiver(StreamReceiver[Event]):
    """Takes the rate and the interleaver from the signal, whatever `settings` has.

    raw: gives whole blocks, and does not look for the end word.
    """

    def __init__(self, settings: Settings, raw: bool = False) -> None:
        self.counters = Counters()
        self._settings, self._raw = settings, raw
        super().__init__()

    def _receive(self) -> Iterator[None]:
        place = float(self._stream.first - _SLACK)
        while entry := (yield from self._search(place)):
            end = yield from self._transmission(entry, place)
            place = max(end - _SLACK, entry.sighting.place + FRAME)

    def _search(self, earliest: float) -> Generator[None, None, Entry | None]:
        stream, hops = self._stream, 0
        while True:
            place, hops = earliest + hops * HOP, hops + 1
            yield from stream.wait(place + REACH)
            if place >= stream.end:
                return find_probes(stream, earliest, stream.end)
            entry = find_preamble(stream, place, True) or find_preamble(stream, place, False)
            if not entry and hops % _HOPS_PER_LATE_ENTRY == 0:
                entry = find_probes(stream, earliest, place)
            if entry:
                return entry

    def _transmission(self, entry: Entry, earliest: float) -> Generator[None, None, float]:
        """Receives one, and returns the place where it ended."""
        tracker = Tracker(self._stream, entry.layout, entry.sighting)
        if entry.layout.opening:
            first = yield from settle(tracker, 0, tracker.place(0) - FRAME / 2)
        else:
            # A probe follows its frame, so the first frame heard whole is after the first probe.
            heard = yield from settle(tracker, entry.frame, earliest - FRAME + 2 * _SLACK)
            first = min(heard + 1, entry.frame)
        delivery = Delivery(tracker, entry.layout, self._settings, self._raw, self.counters)
        watched = tracker.place(entry.layout.start(first))
        for frames in follow(tracker, first, _COAST):
            if frames is None:
                yield
                continue
            for frame in frames:
                self._outputs += delivery.take(frame)
            if delivery.over:
                break
            if not frames:
                # While the signal is in doubt, another transmission may be beginning.
                watched = max(watched, delivery.end - _SLACK)
                if watched < tracker.latest:
                    yield from self._stream.wait(watched + REACH)
                    if find_preamble(self._stream, watched, True):
                        break
                    watched += HOP
        self._outputs += delivery.finish()
        return delivery.end
