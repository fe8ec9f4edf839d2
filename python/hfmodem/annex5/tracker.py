"""Follows one transmission from frame to frame: its timing, its offset and its echoes."""

import cmath
from dataclasses import dataclass

import numpy as np

from ..intake import TINY, Intake, Samples
from . import estimator
from .equaliser import two_way
from .estimator import SAMPLES, SPAN_SYMBOLS, TAPS, Channel
from .frame import BAUD, DATA_SYMBOLS, FRAME_SAMPLES, IDLE, IDLE_SYMBOLS, POINTS, SYNCS
from .pulse import NOISE_CORRELATION, SYMBOL_SAMPLES, baseband
from .search import FRAME_HZ, Found

_TIME = estimator.frame_time(np.arange(SAMPLES) / 2 - SPAN_SYMBOLS / 2)
_PULSE_ENERGY = float(np.sum(NOISE_CORRELATION**2))
_OFFSET_GAIN, _DRIFT_GAIN = 0.3, 0.03
_PROFILE_GAIN = 0.1
_ECHO = 0.05  # of the strongest tap: what counts in centring the taps
_DOUBTFUL_SNR_DB = 13.0  # 16-QAM shows up to 10 dB at a wrong offset, for some point is always near
_BETTER = 0.75
_MOST_FRAMES_BETWEEN_TRIALS = 15


@dataclass(frozen=True, eq=False)
class Frame:
    """turns: by how much the carrier turned in it, beyond the offset that was taken off."""

    symbols: Samples
    channel: Channel
    turns: float

    @property
    def snr_db(self) -> float:
        """In 3 kHz."""
        per_symbol = self.channel.powers.sum() / _PULSE_ENERGY / self.channel.noise
        return float(10 * np.log10(max(per_symbol * BAUD / 3000, 1e-3)))


class Tracker:
    def __init__(self, found: Found) -> None:
        self.position, self.offset_hz, self.profile = found.position, found.offset_hz, found.profile
        self._drift_hz = self._power = 0.0  # the drift is in one frame
        self._frames = self._next_trial = 0
        self._patience = 1
        self._suspicion = 0, 0  # a frame, and the slip that it favoured: the next must agree

    def samples(self, intake: Intake, slip: int = 0) -> Samples:
        return baseband(intake, self.position, self.offset_hz + slip * FRAME_HZ, SAMPLES)

    def demodulate(
        self, intake: Intake, samples: Samples, rates: tuple[int, int], present: bool
    ) -> Frame:
        """Learns from the frame if it is `present`. `rates` are those its two sequences name."""
        frame = self._demodulate(samples, rates)
        if not present:
            return frame
        if frame.snr_db >= _DOUBTFUL_SNR_DB:
            self._patience = 1
        elif self._frames >= self._next_trial:
            # Only the data between the sequences show whole turns of the carrier.
            tried = {n: self._demodulate(self.samples(intake, n), rates) for n in (-2, -1, 1, 2)}
            slip = min(tried, key=lambda slip: tried[slip].channel.noise)
            if tried[slip].channel.noise > _BETTER * frame.channel.noise:
                self._next_trial = self._frames + self._patience
                self._patience = min(3 * self._patience, _MOST_FRAMES_BETWEEN_TRIALS)
            elif not self._frames or self._suspicion == (self._frames - 1, slip):
                frame = tried[slip]
                self.offset_hz += slip * FRAME_HZ
            else:
                self._suspicion = self._frames, slip
        self._learn(frame)
        return frame

    def advance(self) -> None:
        self.position += FRAME_SAMPLES
        self.offset_hz += self._drift_hz

    def _demodulate(self, samples: Samples, rates: tuple[int, int]) -> Frame:
        (first, last), noise = estimator.ends(samples, rates, self.profile)
        # In a fade the phase says little, and the taps run straight rather than round.
        angle = cmath.phase(np.vdot(first, last) + 0.1 * self._power)
        samples = samples * np.exp(-1j * angle * _TIME)
        data = IDLE_SYMBOLS if rates[0] == IDLE else np.zeros(DATA_SYMBOLS)
        symbols = np.concatenate([SYNCS[rates[0]], data, SYNCS[rates[1]]])
        if rates[0] != IDLE:
            first, last = first * cmath.exp(0.5j * angle), last * cmath.exp(-0.5j * angle)
            channel = Channel(np.array([(first + last) / 2, last - first, np.zeros(TAPS)]), noise)
            symbols = two_way(samples, symbols, channel, POINTS[rates[0]])
        channel = estimator.fit(samples, symbols, self.profile, noise)
        if rates[0] != IDLE:
            symbols = two_way(samples, symbols, channel, POINTS[rates[0]])
        return Frame(symbols, channel, angle / (2 * np.pi))

    def _learn(self, frame: Frame) -> None:
        self._frames += 1
        self.offset_hz += max(_OFFSET_GAIN, 1 / self._frames) * frame.turns * FRAME_HZ
        if self._frames > 1:
            self._drift_hz += _DRIFT_GAIN * frame.turns * FRAME_HZ
        powers = frame.channel.powers
        gain = max(_PROFILE_GAIN, 1 / (self._frames + 0.2))
        self._power += gain * (powers.sum() - self._power)
        self.profile = self.profile + gain * (powers / (powers.sum() + TINY) - self.profile)
        echoes = np.flatnonzero(self.profile >= _ECHO * self.profile.max())
        shift = int((echoes[0] + echoes[-1] - (TAPS - 1)) / 2)
        self.profile = np.pad(self.profile, TAPS)[TAPS + shift : 2 * TAPS + shift]
        self.position += shift * SYMBOL_SAMPLES / 2
