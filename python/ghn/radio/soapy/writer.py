"""A transmit stream: short writes carried on, timed bursts, and their fate."""

import math
import time
from collections import deque
from dataclasses import dataclass

import numpy as np
import SoapySDR
from gnuradio.modemkit.arrays import Samples

from ...errors import GhnError
from ..front_end import RadioCounters
from .device import TX, Device

POLL_S = 0.05
UNTOLD_S = 0.2
LEAD_S = 0.01
"""How far ahead of a device's time a host should stay."""


@dataclass
class Piece:
    samples: Samples
    time_ns: int | None
    end: bool


class Writer:
    """Writes all channels through one stream. `backlog` counts what the device has yet to take.

    align: gives a time to a burst that has none, as UHD starts two channels together only then.
    """

    def __init__(
        self, device: Device, ports: int, rate_hz: float, counters: RadioCounters, align: bool
    ) -> None:
        self._rate_hz, self._align = rate_hz, align
        self._time_ns: int | None = None  # of a burst whose first samples have yet to come
        self._free_ns = 0  # when all that was written will have been sent
        self._device, self._ports, self._counters = device, ports, counters
        self._pieces: deque[Piece] = deque()
        self._in_burst = False
        self._unfinished = 0  # bursts of which the device has not told the end
        self._has_status = True
        self.backlog = 0
        self._stream = device.setupStream(TX, SoapySDR.SOAPY_SDR_CF32, list(range(ports)))
        self._mtu = device.getStreamMTU(self._stream)

    def start(self) -> None:
        if result := self._device.activateStream(self._stream):
            raise GhnError(f"the transmit stream does not start: {SoapySDR.errToStr(result)}")

    def add(self, samples: Samples, time_ns: int | None, end: bool) -> None:
        if time_ns is not None:
            self._time_ns = time_ns
        if end and self._in_burst and not samples.size:  # UHD calls an empty write a time-out
            samples = np.zeros((self._ports, 1), np.complex64)
        if samples.size:
            if self._align and self._time_ns is None and not self._in_burst:
                soonest_ns = self._device.getHardwareTime() + round(1e9 * LEAD_S)
                self._time_ns = max(soonest_ns, self._free_ns)
            self._pieces.append(Piece(samples, self._time_ns, end))
            self.backlog += samples.shape[1]
            lasts_ns = math.ceil(samples.shape[1] * 1e9 / self._rate_hz)
            self._free_ns = (self._time_ns or self._free_ns) + lasts_ns
            self._in_burst = not end
        if samples.size or end:
            self._time_ns = None

    def pump(self, timeout_s: float) -> bool:
        """Writes until the device keeps us waiting for that long. True if nothing is left."""
        while self._pieces and self._write_once(self._pieces[0], timeout_s):
            pass
        while self._read_status(0):
            pass
        return not self._pieces

    def _write_once(self, piece: Piece, timeout_s: float) -> bool:
        length = piece.samples.shape[1]
        # Drivers differ on END_BURST with a short write, so it goes only with the last MTU.
        last = length <= self._mtu
        flags = SoapySDR.SOAPY_SDR_END_BURST if piece.end and last else 0
        if piece.time_ns is not None:
            flags |= SoapySDR.SOAPY_SDR_HAS_TIME
        taken = self._device.writeStream(
            self._stream,
            list(piece.samples),
            length if last else (length - 1) // self._mtu * self._mtu,
            flags,
            piece.time_ns or 0,
            round(timeout_s * 1e6),
        ).ret
        if taken in (0, SoapySDR.SOAPY_SDR_TIMEOUT):
            return False
        if taken == SoapySDR.SOAPY_SDR_UNDERFLOW:
            self._counters.underflows += 1
            return False
        if taken == SoapySDR.SOAPY_SDR_TIME_ERROR:
            self._counters.late_bursts += 1
            taken, flags = length, 0
        elif taken < 0:
            raise GhnError(
                f"the device stopped transmitting ({SoapySDR.errToStr(taken)}): "
                "it may have been unplugged, or its wire has ended"
            )
        self.backlog -= taken
        piece.samples, piece.time_ns = piece.samples[:, taken:], None
        if taken == length:
            self._pieces.popleft()
            self._unfinished += bool(flags & SoapySDR.SOAPY_SDR_END_BURST)
        return True

    def _read_status(self, timeout_s: float) -> bool:
        if not self._has_status:
            return False
        status = self._device.readStreamStatus(self._stream, round(timeout_s * 1e6))
        if status.ret == SoapySDR.SOAPY_SDR_TIME_ERROR:
            self._counters.late_bursts += 1
            self._unfinished -= 1
        elif status.ret in (SoapySDR.SOAPY_SDR_UNDERFLOW, SoapySDR.SOAPY_SDR_CORRUPTION):
            self._counters.underflows += 1
        elif status.ret == 0 and status.flags & SoapySDR.SOAPY_SDR_END_BURST:
            self._unfinished -= 1
        else:
            self._has_status = status.ret in (0, SoapySDR.SOAPY_SDR_TIMEOUT)
            return False
        return True

    def drain(self, patience_s: float) -> bool:
        """Waits until all has left the device; False if nothing moves for `patience_s`."""
        state, deadline = None, 0.0
        while self._pieces or (self._unfinished > 0 and self._has_status):
            if state != (self.backlog, self._unfinished):
                state, deadline = (self.backlog, self._unfinished), time.monotonic() + patience_s
            elif time.monotonic() > deadline:
                return False
            if self.pump(POLL_S) and self._unfinished > 0:
                self._read_status(POLL_S)
        if self._unfinished > 0:  # the device does not tell, so allow for its buffer
            time.sleep(UNTOLD_S)
            self._unfinished = 0
        return True

    def close(self) -> None:
        if self._in_burst or self._pieces:  # or the device would report an underflow
            last = list(np.zeros((self._ports, 1), np.complex64))
            self._device.writeStream(self._stream, last, 1, SoapySDR.SOAPY_SDR_END_BURST)
        self._device.deactivateStream(self._stream)
        self._device.closeStream(self._stream)
