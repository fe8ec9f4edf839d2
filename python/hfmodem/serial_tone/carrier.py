"""The carrier's offset and its drift, by Kalman's filter."""

_OFFSET_HZ, _DRIFT_HZ_S = 2.0, 2.5  # deviations at first
_DRIFT_WANDER = 1.0  # (Hz/s)^2 a second: enough for a drift of 3.5 Hz/s to reverse
_MEASURED_HZ = 1.0  # deviation of a frame's own offset: fading turns the channel too


class Carrier:
    def __init__(self, offset_hz: float, drift_hz_s: float) -> None:
        self.offset_hz, self.drift_hz_s = offset_hz, drift_hz_s
        self._covariance = _OFFSET_HZ**2, 0.0, _DRIFT_HZ_S**2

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
