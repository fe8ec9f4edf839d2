"""Follows one branch's offset and drift."""

import cmath

import numpy as np

from ..intake import TINY, Samples
from ..waveform import SAMPLE_RATE_HZ
from .grid import Grid
from .guard import PRESENT

_CERTAIN = 16.0
_WANDER_HZ2_S = 0.6  # of the offset, as fading makes it seem
_TURN_HZ2_S3 = 4.0  # of the drift
_TONE_AGREES_HZ = 6.0
_RUNS = (1, 4)  # symbols summed first, which gains where they repeat
_ECHO_NOISE = 2.0
_SLIP_MEMORY = 0.8
_SLIP_EVIDENCE = 1.0  # a few blocks of a clear guard


class Carrier:
    """A Kalman filter. `state` is the offset in Hz and the drift in Hz/s."""

    def __init__(self, grid: Grid, offset_hz: float) -> None:
        self.state = np.array([offset_hz, 0.0])
        self._covariance = np.diag([4.0, 6.0])
        self._spacing_hz, self._baud = grid.spacing_hz, SAMPLE_RATE_HZ / grid.symbol_samples
        self._guards = 0j

    def advance(self, time_s: float) -> None:
        step = np.array([[1, time_s], [0, 1]])
        self.state = step @ self.state
        self._covariance = step @ self._covariance @ step.T
        self._covariance += np.diag([_WANDER_HZ2_S, _TURN_HZ2_S3]) * time_s

    def follow_guard(self, coherence: complex, looks: float) -> None:
        alike = abs(coherence) ** 2
        self._update(cmath.phase(coherence), alike * looks, 1 - alike, self._spacing_hz)

    def follow_tone(self, tone_hz: float) -> None:
        """The guard cannot tell one tone from the next; a pilot can. NaN changes nothing."""
        slip_hz = self._spacing_hz * np.rint((tone_hz - self.state[0]) / self._spacing_hz)
        if abs(tone_hz - self.state[0] - slip_hz) < _TONE_AGREES_HZ:
            self.state[0] += slip_hz

    def follow_data(self, differences: Samples, coherence: complex, looks: float) -> None:
        """For a guard so short that echoes fill it, and bias it wherever the data repeat.

        The differences' fourth power has no such bias, but cannot see a quarter turn a symbol.
        The guard of varied data can, given time.
        """
        score, angle = max(_fourth_power(differences, run) for run in _RUNS)
        if score > _CERTAIN:
            self._update(angle, score, 1.0, self._baud / 4)
        else:
            doubtful = min(abs(coherence) ** 2 * looks, _CERTAIN)  # so that it causes no leap
            self._update(cmath.phase(coherence), doubtful, _ECHO_NOISE, self._spacing_hz)
        variety = 1 - np.abs(differences.sum(axis=0)).sum() / (np.abs(differences).sum() + TINY)
        self._guards = self._guards * _SLIP_MEMORY + variety**2 * coherence
        quarters = cmath.phase(self._guards) / (2 * np.pi) * self._spacing_hz / (self._baud / 4)
        if abs(self._guards) > _SLIP_EVIDENCE and abs(quarters) > 0.5:
            self.state[0] += round(quarters) * self._baud / 4
            self._guards = 0j

    def _update(self, angle: float, score: float, noise: float, turn_hz: float) -> None:
        """The angle's variance is noise / (2 score), and a whole turn of it is `turn_hz`."""
        if score <= PRESENT:
            return
        scale_hz = turn_hz / (2 * np.pi)
        error_hz, variance_hz2 = angle * scale_hz, scale_hz**2 * noise / (2 * score) + 0.05
        if error_hz**2 > 16 * (self._covariance[0, 0] + variance_hz2):
            if score <= _CERTAIN:
                return
            self._covariance[0, 0] += error_hz**2
        gain = self._covariance[0] / (self._covariance[0, 0] + variance_hz2)
        self.state = self.state + gain * error_hz
        self._covariance -= np.outer(gain, self._covariance[0])


def _fourth_power(differences: Samples, run: int) -> tuple[float, float]:
    """How far it stands above noise, and four times the differences' angle off the diagonals."""
    sums = np.add.reduceat(differences, np.arange(0, len(differences), run))
    sums = sums / (np.abs(sums).max() + TINY)
    sizes = np.abs(sums) + 1e-9
    fourth = -np.sum(sums**4 / sizes**3)
    return float(abs(fourth) ** 2 / np.sum(sizes**2)), cmath.phase(fourth)
