"""Following one transmission, frame by frame: its clock, its carrier and its channel."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..convolutional import Soft
from .carrier import Carrier
from .channel_model import SPREADS_HZ, ChannelModel
from .clock import Clock
from .equaliser import BEFORE, LEAD, SPAN, SYMBOLS, WINDOW, Window
from .modulator import SYMBOL_RATE_HZ
from .probes import first_model, presence
from .search import Sighting
from .stream import Stream
from .symbols import Floats, Mapping, Symbols

_NEIGHBOURS = (-3, -2, -1, 1, 2, 3)  # the frames that may reach into a frame's window
_FRAMES_REMEMBERED = 96  # more than the longest block that is equalised again
_PASSES = 4
_SETTLED = 0.02  # the doubt at which another pass gains nothing
_PROGRESS = 0.95
_SURE = 0.001
_DAMPING = 0.25
_APPRENTICESHIP = 16  # frames from which all is learnt, however easy
_EASY_FRAMES = 4  # of which one is learnt from
_LOWEST_SNR = 1e-6


class Layout(Protocol):
    """Where a waveform's symbols lie. Frames and symbols may have negative numbers."""

    @property
    def mapping(self) -> Mapping: ...

    def known(self, first: int, count: int) -> Symbols:
        """Those symbols, with zeros for data."""

    def start(self, frame: int) -> int:
        """The first of the SPAN symbols that hold the frame's data."""

    def probe(self, frame: int) -> range:
        """Known symbols that are sent if, and only if, the frame is."""


@dataclass(frozen=True, eq=False)
class Received:
    """An equalised frame that began at `place`. `presence` is positive if it seems to be there."""

    number: int
    place: float
    offset_hz: float
    snr_db: float
    presence: float
    window: Window


def mean_snr_db(snrs_db: Iterable[float]) -> float:
    """Of the powers, not of the decibels."""
    return float(10 * np.log10(np.mean([10 ** (snr_db / 10) for snr_db in snrs_db])))


def _iterate(window: Window, doubt: float) -> None:
    """Further passes, for as long as they take doubt away."""
    before = float("inf")
    for _ in range(_PASSES - 1):
        if doubt < _SETTLED or doubt > _PROGRESS * before:
            return
        window.equalise()
        before, doubt = doubt, window.decide(damping=_DAMPING)
        window.fit()


class Tracker:
    """Equalises frames in any order, each near the last, and learns from those that are there."""

    def __init__(self, stream: Stream, layout: Layout, sighting: Sighting) -> None:
        self.stream, self.layout = stream, layout
        self.usual_presence = 0.0
        self._clock = Clock(sighting.symbol, sighting.place)
        self._carrier = Carrier(sighting.offset_hz, sighting.drift_hz_s)
        self._symbol = sighting.symbol  # in the middle of the frame received last
        self._model: ChannelModel | None = None
        self._noise = 0.0
        self._spread = 1
        self._evidence = np.zeros(len(SPREADS_HZ))
        self._learnt = 0
        self._beliefs: dict[int, tuple[Symbols, Floats]] = {}

    def place(self, symbol: int) -> float:
        return self._clock.place(symbol)

    @property
    def latest(self) -> float:
        """The place of the frame received last."""
        return self.place(self._symbol)

    def needs(self, frame: int) -> float:
        """How far the input must reach for that frame."""
        return self.place(self.layout.start(frame) - BEFORE + LEAD + WINDOW)

    def receive(self, frame: int) -> Received:
        window = self._window(frame)
        if self._model is None:
            self._model = first_model(window)
            self._noise = window.noise
        window.assume(self._model, SPREADS_HZ[self._spread], self._noise)
        there = self._trim(window, frame, self._model)
        self._recall(window, frame)
        window.fit()
        if abs(np.log(window.noise / self._noise)) > 0.7:
            window.fit()
        window.equalise()
        doubt = window.decide()
        # While the probes alone are enough to be sure of the data, there is little to learn.
        easy = doubt < _SURE and self._learnt >= _APPRENTICESHIP and frame % _EASY_FRAMES != 0
        if not easy:
            window.fit()
        if there > 0:
            _iterate(window, doubt)
        self._remember(window, frame)
        snr_db = 10 * np.log10(window.snr() * SYMBOL_RATE_HZ / 3000 + _LOWEST_SNR)
        if there > 0:
            self.usual_presence += (there - self.usual_presence) / min(self._learnt + 1, 16)
        if there > 0.1 * self.usual_presence:
            self._noise = window.noise
            self._carrier.correct(window.offset_hz())
            if not easy:
                self._learn(window, self._model)
        place = self.place(self.layout.start(frame))
        return Received(frame, place, self._carrier.offset_hz, float(snr_db), there, window)

    def reconsider(self, frames: list[Received], priors: list[Soft]) -> None:
        """Equalises frames again, with what a decoder makes of their bits."""
        for frame, prior in zip(frames, priors, strict=True):
            frame.window.decide(prior)
            self._remember(frame.window, frame.number)
        for frame, prior in zip(frames, priors, strict=True):
            self._recall(frame.window, frame.number)
            frame.window.fit()
            frame.window.equalise()
            frame.window.decide(prior)
            self._remember(frame.window, frame.number)

    def _window(self, frame: int) -> Window:
        start = self.layout.start(frame)
        middle = start + SPAN // 2
        self._carrier.advance((middle - self._symbol) / SYMBOL_RATE_HZ)
        self._symbol = middle
        first = start - BEFORE + LEAD
        baseband = self.stream.baseband(
            self.place(first),
            WINDOW,
            self._carrier.offset_hz + self._carrier.drift_hz_s * (first - middle) / SYMBOL_RATE_HZ,
            drift_hz_s=self._carrier.drift_hz_s,
            period=self._clock.period,
        )
        return Window(baseband, self.layout.known(start - BEFORE, SYMBOLS), self.layout.mapping)

    def _trim(self, window: Window, frame: int, model: ChannelModel) -> float:
        """Cuts off what lies beyond the transmission's ends. Returns the frame's own presence.

        A probe that was never sent would pass for a sudden fade, and spoil the fit beside it.
        """
        origin = self.layout.start(frame) - BEFORE

        def run(number: int) -> range:
            probe = self.layout.probe(number)
            return range(probe.start - origin, probe.stop - origin)

        own = presence(window, run(frame), model)
        enough = max(0.25 * min(own, self.usual_presence or own), 0)
        for side in (-1, 1):
            for number in range(frame + 3 * side, frame, -side):
                probe = run(number)
                outside = probe.start < 0 or probe.stop > WINDOW + LEAD
                if outside and abs(number - frame) == 3:
                    continue
                if presence(window, probe, model) > enough:
                    break
                if side > 0:
                    end = max(self.layout.start(number - 1) + SPAN - origin, run(number - 1).stop)
                    beyond = slice(end, None)
                else:
                    beyond = slice(max(self.layout.start(number + 1) - origin, 0))
                window.mean[beyond], window.variance[beyond] = 0, window.mapping.power
        known = np.flatnonzero(window.variance == 0)
        window.usable[: max(known.min(initial=BEFORE) - 2 * LEAD, 0)] = False
        window.usable[known.max(initial=BEFORE + SPAN) :] = False
        return own

    def _recall(self, window: Window, frame: int) -> None:
        for number in (frame + apart for apart in _NEIGHBOURS):
            if number in self._beliefs:
                at = self.layout.start(number) - self.layout.start(frame) + window.data
                inside = (at >= 0) & (at < SYMBOLS)
                mean, variance = self._beliefs[number]
                window.mean[at[inside]] = mean[inside]
                window.variance[at[inside]] = variance[inside]

    def _remember(self, window: Window, frame: int) -> None:
        self._beliefs[frame] = window.mean[window.data], window.variance[window.data]
        self._beliefs.pop(frame - _FRAMES_REMEMBERED, None)

    def _learn(self, window: Window, model: ChannelModel) -> None:
        self._learnt += 1
        if self._learnt < 8 or self._learnt % 3 == 0:
            self._choose_spread(window)
        responses, noise = window.responses()
        model.learn(responses, noise)
        if (retimed := self._clock.observe(self._symbol, responses, noise)) is not None:
            model.relearn(retimed)
        self._clock.delay(model.recentre())

    def _choose_spread(self, window: Window) -> None:
        """Compares the Doppler spread with those next to it, and moves on enough evidence."""
        for other in (self._spread - 1, self._spread + 1):
            if 0 <= other < len(SPREADS_HZ):
                gain = np.clip(window.evidence(SPREADS_HZ[other]), -20, 20)
                self._evidence[other] = max(self._evidence[other] + gain, 0)
        if self._evidence.max() > 15:
            self._spread = int(np.argmax(self._evidence))
            self._evidence[:] = 0
