"""The terminal's transmitter: when its subframes leave, and on which frequency."""

import numpy as np
from gnuradio.modemkit.arrays import Samples

from ... import ofdm
from ...cell import SUBFRAME_S, Cell
from ...channel.budget import DOWNLINK_HZ, UPLINK_HZ

_SMOOTHING = 0.02
_TOLERATED_S = 0.5e-6


class Radio:
    """It takes the downlink's frequency error for Doppler, and corrects its own carrier for it."""

    def __init__(self, sample_rate_hz: float) -> None:
        self.advance_s = 0.0
        """Of an uplink subframe before the downlink's of the same number. It is negative."""
        self._rate, self._count = sample_rate_hz, round(sample_rate_hz * SUBFRAME_S)
        self._followed = 0
        self._origin_s = self._used_s = 0.0  # when the downlink's subframe 0 began
        self._offset_hz = self._phase = 0.0
        self._bursts: list[tuple[int, Samples]] = []

    def follow(self, tti: int, start_s: float, offset_hz: float) -> None:
        """A downlink subframe began at that time in the stream."""
        self._followed += 1
        weight = max(_SMOOTHING, 1 / self._followed)
        self._origin_s += weight * (start_s - tti * SUBFRAME_S - self._origin_s)
        self._offset_hz += weight * (offset_hz - self._offset_hz)
        if abs(self._origin_s - self._used_s) > _TOLERATED_S:
            self._used_s = self._origin_s  # seldom, for each step breaks the phase of a long block

    def send(self, tti: int, samples: Samples) -> None:
        start = round((self._used_s - self.advance_s) * self._rate) + tti * self._count
        self._bursts.append((start, samples))

    def send_grid(self, cell: Cell, tti: int, grid: Samples) -> None:
        self.send(tti, ofdm.modulate(grid, cell, uplink=True))

    def samples(self, ms: int) -> Samples:
        """That millisecond of the stream. What came too late for its time is not sent."""
        count, first = self._count, ms * self._count
        samples = np.zeros((1, count), np.complex64)
        self._bursts = [(at, burst) for at, burst in self._bursts if at + burst.shape[1] > first]
        due = [(at - first, burst) for at, burst in self._bursts if at < first + count]
        for at, burst in due:
            part = burst[:, max(-at, 0) : count - at]
            samples[:, max(at, 0) : max(at, 0) + part.shape[1]] += part
        step = -2 * np.pi * self._offset_hz * UPLINK_HZ / DOWNLINK_HZ / self._rate
        if due:
            phases = np.float32(self._phase) + np.float32(step) * np.arange(count, dtype=np.float32)
            samples *= np.cos(phases) + 1j * np.sin(phases)
        self._phase = (self._phase + step * count) % (2 * np.pi)
        return samples
