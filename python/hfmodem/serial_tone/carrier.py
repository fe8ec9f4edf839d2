"""The carrier's offset and its drift, by Kalman's filter."""

from collections import deque

import numpy as np

_OFFSET_HZ, _DRIFT_HZ_S = 2.0, 2.5  # deviations at first
_DRIFT_WANDER = 1.0  # (Hz/s)^2 a second: enough for a drift of 3.5 Hz/s to reverse
_MEASURED_HZ = 1.0  # deviation of a frame's own offset: fading turns the channel too
_CHECKED = 8  # probes
_SLIP_HZ = 3.0  # well below the frame rate, and above what the filter leaves


class Carrier:
    def __init__(self, offset_hz: float, drift_hz_s: float) -> None:
        self.offset_hz, self.drift_hz_s = offset_hz, drift_hz_s
        self._covariance = _OFFSET_HZ**2, 0.0, _DRIFT_HZ_S**2
        self._turns: deque[complex] = deque(maxlen=_CHECKED)

    def advance(self, time_s: float) -> None:
        """Forward or back."""
        self.offset_hz += self.drift_hz_s * time_s
        offset, both, drift = self._covariance
        self._covariance = (
            offset + time_s * (2 * both + time_s * drift),
            both + time_s * drift,
            drift + abs(time_s) * _DRIFT_WANDER,
        )

    def correct(self, error_hz: float) -> None:
        offset, both, drift = self._covariance
        total = offset + _MEASURED_HZ**2
        self.offset_hz += offset / total * error_hz
        self.drift_hz_s += both / total * error_hz
        kept = 1 - offset / total
        self._covariance = offset * kept, both * kept, drift - both**2 / total

    def check(self, turn: complex, time_s: float) -> None:
        """Takes the channel's turn in a short time, and jumps if the last ones agree on an error.

        From probe to probe, an error of a whole frame rate looks like none: after a radio has
        been retuned, the filter alone might stay there.
        """
        self._turns.append(turn)
        total = sum(self._turns)
        if len(self._turns) < _CHECKED or not total:
            return
        hz_per_radian = 1 / (2 * np.pi * time_s)
        error_hz = float(np.angle(total)) * hz_per_radian
        doubt_hz = np.linalg.norm((np.array(self._turns) / total).imag) * hz_per_radian
        if abs(error_hz) > _SLIP_HZ + 4 * doubt_hz:
            self.offset_hz, self.drift_hz_s = self.offset_hz + error_hz, 0.0
            self._covariance = _OFFSET_HZ**2, 0.0, _DRIFT_HZ_S**2
            self._turns.clear()
