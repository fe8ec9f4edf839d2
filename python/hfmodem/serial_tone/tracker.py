"""Following one transmission, frame by frame: its clock, its carrier and its channel."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..convolutional import Soft
from .carrier import Carrier
from .channel_model import ChannelModel, Spread
from .clock import Clock
from .equaliser import BEFORE, LEAD, SPAN, SYMBOLS, WINDOW, Window
from .layout import Layout
from .modulator import SYMBOL_RATE_HZ
from .probes import first_model, trim, turn
from .search import Sighting
from .stream import Stream
from .symbols import Floats, Symbols

_NEIGHBOURS = (-3, -2, -1, 1, 2, 3)  # the frames that may reach into a frame's window
_FRAMES_REMEMBERED = 96  # more than the longest block that is equalised again
_PASSES = 4
_SETTLED = 0.02  # the doubt at which another pass gains nothing
_PROGRESS = 0.95  # the share of the doubt that a pass may leave, if there is to be another
_SURE = 0.001  # the doubt at which no decision is wrong
_DAMPING = 0.25
_APPRENTICESHIP = 16  # frames from which all is learnt, however easy
_EASY_FRAMES = 4  # of which one is learnt from
_LOWEST_SNR = 1e-6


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
        self._spread = Spread()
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
        window.assume(self._model, self._spread.hz, self._noise)
        there = trim(window, self.layout, frame, self._model, self.usual_presence)
        self._recall(window, frame)
        window.fit()
        if not 0.5 < window.noise / self._noise < 2:  # that fit weighed its samples wrongly
            window.fit()
        window.equalise()
        doubt = window.decide()
        # While the probes alone are enough to be sure of the data, there is little to learn.
        easy = doubt < _SURE and self._learnt >= _APPRENTICESHIP and frame % _EASY_FRAMES != 0
        if not easy:
            window.fit()
        if there > 0:
            _iterate(window, doubt)
        if there > 0 and not easy:
            period_s = self.layout.probe_period / SYMBOL_RATE_HZ
            self._carrier.check(turn(window, self.layout, frame, self._model), period_s)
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
            self._spread.weigh(window.evidence)
        responses, noise = window.responses()
        model.learn(responses, noise)
        if (retimed := self._clock.observe(self._symbol, responses, noise)) is not None:
            model.relearn(retimed)
        self._clock.delay(model.recentre())
