"""A receive stream: a timed start, short reads joined, and overflows measured."""

import time
from dataclasses import dataclass

import numpy as np
import SoapySDR
from gnuradio.modemkit.arrays import Samples

from ...errors import GhnError
from ..front_end import JITTER_SAMPLES
from .device import RX, Device, explained

START_DELAYS_S = (0.05, 0.2, 1.0, 4.0)
LATE_START = (SoapySDR.SOAPY_SDR_TIME_ERROR, SoapySDR.SOAPY_SDR_STREAM_ERROR)  # the latter: UHD
LOSSES = (SoapySDR.SOAPY_SDR_OVERFLOW, SoapySDR.SOAPY_SDR_CORRUPTION)


@dataclass(frozen=True)
class Run:
    """Consecutive samples at the device's rate, and how many were lost before them."""

    samples: Samples
    lost: int


class Reader:
    """Reads all channels through one stream. `start_ns` is the time of sample 0."""

    def __init__(self, device: Device, ports: int, rate_hz: float, size: int) -> None:
        self._device, self._rate_hz = device, rate_hz
        self._buffer = np.empty((ports, size), np.complex64)
        self._held: Run | None = None
        self._count = 0  # samples so far, lost ones too
        self._overflowed = False
        self._delays_s = iter(START_DELAYS_S)
        self.start_ns = 0
        self._stream = device.setupStream(RX, SoapySDR.SOAPY_SDR_CF32, list(range(ports)))

    def start(self) -> None:
        """Starts at a time just ahead: UHD aligns two channels in no other way."""
        device, result = self._device, SoapySDR.SOAPY_SDR_NOT_SUPPORTED
        if device.hasHardwareTime():
            delay_s = next(self._delays_s, None)
            if delay_s is None:
                raise GhnError("the receive stream does not start: check the device's clock")
            self.start_ns = device.getHardwareTime() + round(delay_s * 1e9)
            result = device.activateStream(self._stream, SoapySDR.SOAPY_SDR_HAS_TIME, self.start_ns)
        if result == SoapySDR.SOAPY_SDR_NOT_SUPPORTED:
            result = device.activateStream(self._stream)
        if result:
            raise GhnError(f"the receive stream does not start: {SoapySDR.errToStr(result)}")

    def read(self, timeout_s: float) -> Run | None:
        """Half a buffer or more, unless time runs out or a gap follows. The next read reuses it."""
        deadline = time.monotonic() + timeout_s
        filled = lost = 0
        if self._held:
            filled, lost = self._held.samples.shape[1], self._held.lost
            self._buffer[:, :filled] = self._held.samples
            self._held = None
        while filled < self._buffer.shape[1] // 2:
            left_s = max(deadline - time.monotonic(), 0)
            count, missing = self._read_once(self._buffer[:, filled:], left_s)
            if missing and filled:
                self._held = Run(self._buffer[:, filled : filled + count], missing)
                break
            filled, lost = filled + count, lost + missing
            if not count and not left_s:
                break
        return Run(self._buffer[:, :filled], lost) if filled else None

    def _read_once(self, room: Samples, timeout_s: float) -> tuple[int, int]:
        """The samples read, and those lost before them."""
        result = self._device.readStream(
            self._stream, list(room), room.shape[1], 0, round(timeout_s * 1e6)
        )
        if result.ret in LOSSES:
            self._overflowed = True
        elif result.ret in LATE_START and not self._count:
            with explained("the receive stream does not start"):
                self._device.deactivateStream(self._stream)
                self.start()
        elif result.ret < 0 and result.ret != SoapySDR.SOAPY_SDR_TIMEOUT:
            raise GhnError(
                f"the device stopped receiving ({SoapySDR.errToStr(result.ret)}): "
                "it may have been unplugged, or its wire has ended"
            )
        if result.ret <= 0:
            return 0, 0
        lost = self._lost_before(
            result.timeNs if result.flags & SoapySDR.SOAPY_SDR_HAS_TIME else None
        )
        self._count += lost + result.ret
        self._overflowed = False
        return result.ret, lost

    def _lost_before(self, time_ns: int | None) -> int:
        if time_ns is not None:
            ahead = SoapySDR.timeNsToTicks(time_ns - self.start_ns, self._rate_hz) - self._count
            if self._count and ahead > JITTER_SAMPLES:
                return ahead
            if not self._count or ahead < -JITTER_SAMPLES:  # the start, or the clock was set back
                self.start_ns = time_ns - SoapySDR.ticksToTimeNs(self._count, self._rate_hz)
        return int(self._overflowed and self._count > 0)  # of unknown size, but still a gap

    def close(self) -> None:
        self._device.deactivateStream(self._stream)
        self._device.closeStream(self._stream)
