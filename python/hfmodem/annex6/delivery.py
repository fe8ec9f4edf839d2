"""From one transmission's frames to the user's bits, and the ways it ends. Annex 6, 1.5.4."""

from dataclasses import dataclass

from ..message import Finder
from ..serial_tone.tracker import Received, Tracker, mean_snr_db
from ..waveform import SAMPLE_RATE_HZ, Bits, Data, End, Event, Start
from .acquisition import ANNOUNCEMENT, announced
from .layout import CYCLE_FRAMES, Layout, preamble
from .settings import Settings
from .turbo import decode_frames

_CERTAIN_SHARE = 0.85  # of an announcement's power, to overrule the mode found before
# A block that was heard only in part is given if it has a chance, and then seems to be right.
_LEAST_HEARD, _WORST_PARTIAL = 0.75, 1e-3


@dataclass
class Counters:
    """doubtful_blocks: in which the decoder expects an error. partial_blocks: heard too little of
    to be given. turbo_rounds: times that a block was equalised again."""

    transmissions: int = 0
    late_entries: int = 0
    frames: int = 0
    faded_frames: int = 0
    blocks: int = 0
    doubtful_blocks: int = 0
    partial_blocks: int = 0
    turbo_rounds: int = 0


class Delivery:
    """`over` says that no more frames are wanted; `end` is the place where the last one ended."""

    def __init__(
        self, tracker: Tracker, layout: Layout, settings: Settings, raw: bool, counters: Counters
    ) -> None:
        self.over, self.end = False, float("-inf")
        self._tracker, self._layout, self._mode = tracker, layout, layout.mode
        self._max_blocks, self._raw, self._counters = settings.max_blocks, raw, counters
        self._finder = Finder(start_word=False)
        self._frames: list[Received] = []
        self._blocks = 0
        self._snr_db = 0.0
        self._started = False

    def take(self, frame: Received) -> list[Event]:
        self.over = self.over or self._contradicted(frame)
        if self.over:
            return []
        events = [] if self._started else self._start(frame)
        self._counters.frames += 1
        self._counters.faded_frames += frame.presence <= 0
        self.end = self._tracker.place(self._layout.probe(frame.number).stop)
        self._frames.append(frame)
        if (frame.number + 1) % self._mode.frames == 0:
            events += self._decode()
            self.over = self._finder.ended or 0 < self._max_blocks <= self._blocks
        return events

    def finish(self) -> list[Event]:
        if not self._started:
            return []
        events = self._decode() if self._frames else []
        time_s = min(self.end, self._tracker.stream.end) / SAMPLE_RATE_HZ
        return [*events, *self._data(self._finder.flush()), End(time_s, self._finder.ended)]

    def _start(self, frame: Received) -> list[Event]:
        self._started = True
        self._counters.transmissions += 1
        self._counters.late_entries += not self._layout.opening
        place = frame.place
        if self._layout.opening:
            place = self._tracker.place(-len(preamble(self._mode)))
        time_s = max(place, 0) / SAMPLE_RATE_HZ
        return [Start(time_s, self._mode.rate, self._mode.interleaver, frame.offset_hz)]

    def _contradicted(self, frame: Received) -> bool:
        """Whether a preamble just before the frame tells of another mode."""
        if frame.number % CYCLE_FRAMES or not self._started:
            return False
        place = self._tracker.place(self._layout.start(frame.number) - ANNOUNCEMENT)
        mode, share = announced(self._tracker.stream, place, frame.offset_hz)
        return mode != self._mode and share > _CERTAIN_SHARE

    def _decode(self) -> list[Event]:
        frames, self._frames = self._frames, []
        heard = len(frames) / self._mode.frames
        block = decode_frames(self._tracker, self._mode, frames) if heard >= _LEAST_HEARD else None
        if not block or (heard < 1 and block.expected_errors > _WORST_PARTIAL * len(block.bits)):
            self._counters.partial_blocks += 1
            return []
        self._blocks += 1
        self._counters.blocks += 1
        self._counters.doubtful_blocks += block.expected_errors > 0.5
        self._counters.turbo_rounds += block.rounds
        self._snr_db = mean_snr_db(frame.snr_db for frame in frames)
        return self._data(block.bits if self._raw else self._finder.push(block.bits))

    def _data(self, bits: Bits) -> list[Event]:
        return [Data(bits, self._snr_db)] if len(bits) else []
