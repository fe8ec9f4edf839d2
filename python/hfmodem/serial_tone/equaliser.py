"""The adaptive equaliser: channel fit, linear MMSE and soft decisions, each refining the next.

It works on a window with one frame in its middle. What is believed of each symbol is a mean and a
variance: exact for a known one, and from the last pass (expectation propagation) for data.
"""

import numpy as np
from numpy.typing import NDArray

from ..convolutional import Soft
from ..native import kernels
from .channel_model import CENTRE, TAPS, ChannelModel, courses
from .modulator import SYMBOL_RATE_HZ
from .symbols import Floats, Mapping, Symbols

SPAN = 256  # symbols equalised at once: a frame of Annex 2, a data block of Annex 6
WINDOW = 1536  # symbol times observed
LEAD = TAPS - 1 - CENTRE  # the window's first sample is at the time of this symbol of it
BEFORE = 648  # symbols of the window before the span
SYMBOLS = WINDOW + TAPS - 1  # that reach into the window
LEAST_NOISE = 1e-4  # of a window's power

_REACHED = slice(BEFORE - TAPS + 1, BEFORE + SPAN)  # the samples that hold the span's symbols
_NOISE_SYMBOLS = SPAN + 160  # with the probes on both sides
_MAX_UNKNOWNS = 144  # shapes times courses
# Of the power, in one bin of 1.6 Hz. Frames that repeat have lines of up to 3 % of their own, and
# four paths may make those four times as strong.
_TONE_SHARE = 0.12
_NOTCH = np.arange(-3, 4)
_NEARBY = 49  # symbols over which the decisions' doubt is averaged
_AVERAGE = np.full(_NEARBY, 1 / _NEARBY, np.float32)


def _without_tones(y: Symbols) -> Symbols:
    """Notches out other stations' carriers, which a repeating probe could be fitted to."""
    spectrum = np.fft.fft(y.T.ravel())
    power = spectrum.real**2 + spectrum.imag**2
    tones = np.flatnonzero(power > _TONE_SHARE * power.sum())
    if not len(tones):
        return y
    spectrum[(tones[:, None] + _NOTCH) % len(spectrum)] = 0
    return np.ascontiguousarray(np.fft.ifft(spectrum).reshape(-1, 2).T, np.complex64)


def reaching(samples: slice) -> slice:
    """The symbols that reach those samples of a window."""
    return slice(samples.start, samples.stop + TAPS - 1)


class Window:
    """The signal around a frame, at unit power, and the present beliefs about it."""

    def __init__(self, baseband: Symbols, known: Symbols, mapping: Mapping) -> None:
        """`known` has SYMBOLS symbols, with zeros for those that are not."""
        self.y, self.usable = kernels.normalise_window(baseband, SPAN)
        self.y = _without_tones(self.y) * self.usable
        self.mapping = mapping
        self.mean = known.copy()
        self.variance = np.where(known == 0, mapping.power, 0).astype(np.float32)
        self.data: NDArray[np.intp] = BEFORE + np.flatnonzero(known[BEFORE:][:SPAN] == 0)
        self.noise = 0.05
        self._excess = np.ones(WINDOW, np.float32)

    def interference(self, profile: Floats) -> Floats:
        """The power that the doubt about the symbols leaves in each sample."""
        return kernels.convolve_valid(self.variance, profile)

    def assume(self, model: ChannelModel, spread_hz: float, noise: float) -> None:
        self._shapes, self._profile = model.shapes, model.profile
        self._spread_hz, self.noise = spread_hz, noise

    def _fit(self, spread_hz: float) -> tuple[Symbols, Symbols, float]:
        terms = courses(spread_hz, WINDOW)
        shapes = self._shapes[: _MAX_UNKNOWNS // len(terms)]
        return kernels.fit_gains(self.y, self._weight, self.mean, shapes, terms)

    def evidence(self, spread_hz: float) -> float:
        """The log likelihood of another Doppler spread, against the one assumed."""
        return self._fit(spread_hz)[2] - self._evidence

    def fit(self) -> None:
        """Estimates the channel's course through the window, and then the noise."""
        self._interference = self.interference(self._profile)
        expected = self.noise + self._interference
        self._weight = self.usable / (expected * self._excess)
        self._gains, fitted, self._evidence = self._fit(self._spread_hz)
        self._error = (self.y - fitted) * self.usable
        self._excess, surplus = kernels.surplus_noise(
            self._error, expected, self._weight, _NOISE_SYMBOLS
        )
        self.noise = max(self.noise + surplus, self.noise / 8, LEAST_NOISE)

    def equalise(self) -> None:
        """Sets `estimate` and `precision` for the span's data symbols."""
        noise = self.noise + (self._excess - 1) * (self.noise + self._interference)
        symbols = reaching(_REACHED)
        estimate, precision = kernels.equalise_block(
            self.y[:, _REACHED],
            (self.usable / noise)[_REACHED],
            self.mean[symbols],
            self.variance[symbols],
            self._shapes[: len(self._gains)],
            self._gains[:, _REACHED],
        )
        data = self.data - symbols.start
        self.estimate: Symbols = estimate[data]
        self.precision: Floats = precision[data]

    def decide(self, prior: Soft | None = None, damping: float = 0.0) -> float:
        """Sets `soft` and the beliefs about the data. Returns the share of doubt that is left."""
        self.soft, mean, variance = self.mapping.demap(self.estimate, self.precision, prior)
        # Taking out what the estimate itself put into a decision keeps it from confirming itself.
        doubt, edge = variance * self.precision, _NEARBY // 2
        mirrored = np.concatenate([doubt[edge:0:-1], doubt, doubt[-2 : -edge - 2 : -1]])
        own = np.minimum(kernels.convolve_valid(mirrored, _AVERAGE), 0.9)
        away = own / (1 - own) * (mean - self.estimate)
        mean += away
        variance += np.abs(away) ** 2 + 0.01 * self.noise
        self.mean[self.data] = mean + damping * (self.mean[self.data] - mean)
        self.variance[self.data] = variance + damping * (self.variance[self.data] - variance)
        return float(own.mean())

    def responses(self) -> tuple[Symbols, float]:
        """The response at four times in the span, with what the shapes missed; and its noise."""
        weight = self._weight[_REACHED]
        noise = self.noise / SPAN  # of a tap, were every symbol known
        missed, _ = kernels.fit_response(
            self._error[:, _REACHED],
            weight,
            self.mean[reaching(_REACHED)],
            np.full(TAPS, 8 * noise, np.float32),  # so few known symbols add little noise
        )
        gains = self._gains[:, BEFORE + 16 : BEFORE + SPAN : 64]
        smooth = np.einsum("rt,ri->ti", gains, self._shapes[: len(gains)])
        return smooth + missed.ravel(), 1.3 * noise

    def _powers(self) -> Floats:
        return (np.abs(self._shapes[: len(self._gains)]) ** 2).sum(axis=1)

    def snr(self) -> float:
        """Symbol energy over noise density, in the span."""
        gains = (np.abs(self._gains[:, _REACHED]) ** 2).mean(axis=1)
        return float(np.sum(gains * self._powers())) * self.mapping.sent_power / self.noise

    def offset_hz(self) -> float:
        """How fast the channel turns."""
        apart, edge = 48, WINDOW // 8  # the fit is poor at the window's edges
        inside = np.flatnonzero(self.usable[edge:-edge:apart]) * apart + edge
        gains = self._gains[:, inside]
        turn = np.sum((gains[:, 1:] * gains[:, :-1].conj()).sum(axis=1) * self._powers())
        return float(np.angle(turn)) / (2 * np.pi) * SYMBOL_RATE_HZ / apart
