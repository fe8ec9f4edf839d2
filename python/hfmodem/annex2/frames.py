"""Sending and receiving frames without a code: what the FEC and ARQ modes stand on."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from gnuradio.modemkit.errors import InputError
from numpy.lib.stride_tricks import sliding_window_view

from ..convolutional import Soft
from ..serial_tone.follow import follow, settle
from ..serial_tone.modulator import SAMPLES_PER_SYMBOL, SYMBOL_RATE_HZ, Modulator
from ..serial_tone.search import SPREAD, STEP, Correlator, Sighting, refine_offset_hz
from ..serial_tone.stream import StreamReceiver
from ..serial_tone.symbols import Floats, Symbols
from ..serial_tone.tracker import Received, Tracker
from ..waveform import SAMPLE_RATE_HZ, Bits, Signal
from .layout import (
    DATA_SYMBOLS,
    FRAME_SYMBOLS,
    KNOWN,
    ROLL_OFF,
    SYNC,
    Layout,
    frame_symbols,
    mapping,
)

FRAME_S = FRAME_SYMBOLS / SYMBOL_RATE_HZ
MAX_HOLD_S = 60.0
_FRAME = FRAME_SYMBOLS * SAMPLES_PER_SYMBOL
_SEARCHED = 4  # frames at once
# The sync repeats after 31 symbols: its sidelobes must be judged together with the true place.
_OVERLAP = len(SYNC) * SAMPLES_PER_SYMBOL
# The share of the power that a sync must explain, alone or summed over those frames. By theory,
# white noise gets there less than once a day.
_ONE_SYNC, _ALL_SYNCS = 0.3, 0.45
_SLACK = 2 * SPREAD * SAMPLES_PER_SYMBOL  # by which a frame's place is open
_COAST = 10  # frames in doubt, after which the signal has to be found anew
_FADED_SNR_DB = -60.0


def burst(frames: Sequence[Bits]) -> Signal:
    """Frames of 128, 256 or 384 bits each, as one transmission."""
    modulator = Modulator(ROLL_OFF)
    sent = [modulator.push(frame_symbols(bits)) for bits in frames]
    return np.concatenate([*sent, modulator.end()]) if sent else np.zeros(0, np.complex64)


@dataclass(frozen=True, eq=False)
class Frame:
    """Frame `index` of a transmission. One that is not `present` was lost in a fade."""

    time_s: float
    index: int
    offset_hz: float
    snr_db: float
    present: bool
    estimate: Symbols
    precision: Floats

    def soft(self, bits_per_symbol: int) -> Soft:
        """Its bits' soft values, if it was sent with that modulation."""
        return mapping(bits_per_symbol).demap(self.estimate, self.precision)[0]


@dataclass(frozen=True)
class Lost:
    """The transmission ended at `time_s`."""

    time_s: float


class FrameReceiver(StreamReceiver[Frame | Lost]):
    """Gives each transmission's frames without a gap, and then `Lost`.

    bits_per_symbol: of the densest modulation to be received.
    hold_s: a signal that returns within this time, in step with its frames, has only faded.
    """

    def __init__(self, bits_per_symbol: int = 3, hold_s: float = 10.0) -> None:
        if not 0 <= hold_s <= MAX_HOLD_S:
            raise InputError(f"hold_s must be from 0 to {MAX_HOLD_S:g}, not {hold_s}")
        self._layout = Layout(mapping(bits_per_symbol))
        self._hold = hold_s * SAMPLE_RATE_HZ
        self._correlate = Correlator(SYNC, (_SEARCHED * _FRAME + _OVERLAP) // STEP)
        self._index = 0  # of the next frame; 0 between transmissions
        self._due = 0.0  # its place
        self._period = float(_FRAME)
        super().__init__()

    def _receive(self) -> Iterator[None]:
        place = float(self._stream.first - _SLACK)
        while sighting := (yield from self._search(place)):
            tracker = Tracker(self._stream, self._layout, sighting)
            first = yield from settle(tracker, 0, place)
            self._bridge(tracker.place(self._layout.start(first)), sighting.offset_hz)
            coast = min(max(round(self._hold / _FRAME), 1), _COAST)
            for frames in follow(tracker, first, coast):
                if frames is None:
                    yield
                for frame in frames or ():
                    self._give(frame)
                    self._due = tracker.place(self._layout.start(frame.number + 1))
                    self._period = self._due - frame.place
            place = max(self._due - _SLACK, sighting.place + _FRAME / 2)
        self._lose()

    def _search(self, place: float) -> Generator[None, None, Sighting | None]:
        while True:
            yield from self._stream.wait(place + self._correlate.reach + _FRAME)
            if place >= self._stream.end:
                return None
            shares = self._correlate(self._stream, place)
            shares = sliding_window_view(shares, (_FRAME + _OVERLAP) // STEP, 1)[
                :, :: _FRAME // STEP
            ]
            total = shares.sum(axis=1)
            offset, step = np.unravel_index(np.argmax(total), total.shape)
            syncs = shares[offset, :, step]
            strong = np.flatnonzero(syncs >= 0.35 * syncs.max())
            # A signal that is still far off is better judged when more of it is in view.
            if (syncs.max() > _ONE_SYNC or syncs.sum() > _ALL_SYNCS) and strong[0] < 2:
                places = (place + step * STEP + strong * _FRAME).tolist()
                coarse_hz = self._correlate.offsets_hz[offset]
                offset_hz = refine_offset_hz(self._stream, places, KNOWN, coarse_hz)
                return Sighting(0, places[0], offset_hz)
            if place > self._due + self._hold:
                self._lose()
            place += _FRAME

    def _bridge(self, place: float, offset_hz: float) -> None:
        """Fills the time up to a frame at `place` with erasures, if it belongs to the last one."""
        missed = round((place - self._due) / self._period)
        in_step = abs(place - self._due - missed * self._period) < _SLACK / 2 + missed / 8
        if not (self._index and in_step and place - self._due <= self._hold):
            self._lose()
            return
        nothing = np.zeros(DATA_SYMBOLS, np.complex64), np.zeros(DATA_SYMBOLS, np.float32)
        for _ in range(missed):
            time_s = self._due / SAMPLE_RATE_HZ
            self._outputs.append(
                Frame(time_s, self._index, offset_hz, _FADED_SNR_DB, False, *nothing)
            )
            self._index += 1
            self._due += self._period

    def _give(self, frame: Received) -> None:
        time_s = max(frame.place, 0) / SAMPLE_RATE_HZ
        symbols = frame.window.estimate, frame.window.precision
        self._outputs.append(
            Frame(time_s, self._index, frame.offset_hz, frame.snr_db, frame.presence > 0, *symbols)
        )
        self._index += 1

    def _lose(self) -> None:
        if self._index:
            self._outputs.append(Lost(min(self._due, self._stream.end) / SAMPLE_RATE_HZ))
        self._index = 0
