"""Publishes a receiver's reports over ZeroMQ, without ever making the receiver wait."""

import math
import time
import uuid
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from typing import Any, Self

import numpy as np
import zmq
from gnuradio.modemkit.arrays import Reals, Samples
from numpy.typing import NDArray

from .. import assumed
from ..bandplan import BandPlan
from ..errors import GhnError
from ..receiver.reception import Counters, Reception
from .report import DEFAULT_ADDRESS, Report

INTERVAL_S = 0.1
QUEUED_REPORTS = 4
SPECTRUM_SEGMENTS = 12
LINGER_MS = 100
"""For the last report to leave after `close`."""

Ports = Samples | Sequence[NDArray[np.complex64]]


class Publisher:
    """Sends a report every `interval_s` while a monitor is attached, and does nothing otherwise.

    address: where it listens, with the port filled in if that was given as `*`.
    """

    def __init__(
        self, band: BandPlan, address: str = DEFAULT_ADDRESS, interval_s: float = INTERVAL_S
    ) -> None:
        self.band, self.interval_s = band, interval_s
        self._socket = zmq.Context.instance().socket(zmq.XPUB)  # a PUB that tells who listens
        self._socket.sndhwm, self._socket.maxmsgsize = QUEUED_REPORTS, 256
        self._socket.linger = LINGER_MS
        try:
            _bind(self._socket, address)
        except zmq.ZMQError as error:
            self._socket.close()
            raise GhnError(
                f"cannot publish reports at {address!r}: {zmq.strerror(error.errno or 0)}; "
                f"give a free address such as {DEFAULT_ADDRESS}"
            ) from None
        self.address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)
        self._session = uuid.uuid4().hex
        self._mask_dbm_hz = mask_dbm_hz(band)
        self._subscriptions = 0
        self._due_s = 0.0
        self._good_octets = 0
        self._frame: Reception | None = None
        self._recent: Samples | None = None

    def offer(
        self,
        receptions: Sequence[Reception],
        counters: Counters,
        position: int,
        samples: Ports | None = None,
    ) -> None:
        """Call after each push, with its result and its samples, which end at `position`."""
        for reception in receptions:
            if blocks := len(reception.blocks_ok):
                good = int(np.count_nonzero(reception.blocks_ok))
                self._good_octets += good * len(reception.mpdu) // blocks
            if reception.payload or not (self._frame and self._frame.payload):
                self._frame = reception
        late_s = time.monotonic() - self._due_s
        if late_s < 0:
            return
        if self._attached():
            ports = None if samples is None else self._joined(samples)
            # The spectrum is to show a frame, so wait a little for one to end.
            if late_s < self.interval_s and not any(r.payload for r in receptions):
                return
            self._send(counters, position, ports)
        self._due_s = time.monotonic() + self.interval_s
        self._frame = self._recent = None

    def offer_beside(
        self,
        submit: Callable[[Callable[[], None]], None],
        receptions: Sequence[Reception],
        counters: Counters,
        position: int,
        samples: Ports | None,
    ) -> None:
        """As `offer`, as a job for another thread. Samples are copied only when a report is due."""
        due = samples is not None and time.monotonic() >= self._due_s
        kept, counters = np.array(samples) if due else None, replace(counters)
        if receptions or due:
            submit(lambda: self.offer(receptions, counters, position, kept))

    def finish(self, counters: Counters, position: int) -> None:
        """Sends the last totals, due or not."""
        if self._attached():
            self._send(counters, position, None)

    @property
    def closed(self) -> bool:
        return bool(self._socket.closed)

    def close(self) -> None:
        self._socket.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _attached(self) -> bool:
        while self._socket.poll(0):
            notice = self._socket.recv()[:1]
            self._subscriptions += (notice == b"\1") - (notice == b"\0")
        return self._subscriptions > 0

    def _joined(self, samples: Ports) -> Ports:
        """The chunk, after those before it if it is too short for a spectrum."""
        wanted = SPECTRUM_SEGMENTS * self.band.subcarriers
        if len(samples[0]) >= wanted:
            self._recent = None
            return samples
        earlier = [] if self._recent is None else [self._recent[:, -wanted:]]
        self._recent = np.concatenate([*earlier, samples], axis=1)
        return self._recent

    def _send(self, counters: Counters, position: int, ports: Ports | None) -> None:
        band, frame = self.band, self._frame
        arrays = {"mask_dbm_hz": self._mask_dbm_hz}
        with np.errstate(all="ignore"):
            if frame:
                arrays |= _frame_arrays(band, frame)
            if ports is not None:
                first = position - len(ports[0])
                span = slice(None)
                if frame:  # without the preamble, whose spectrum is a comb
                    start = frame.position + 2 * band.subcarriers - first
                    span = slice(max(start, 0), max(frame.position + frame.length - first, 0))
                if len(ports[0][span]) >= band.subcarriers:
                    arrays["spectrum_dbm_hz"] = spectrum_dbm_hz(band, [x[span] for x in ports])
        report = Report(
            band.name,
            band.spacing_hz,
            position / band.sample_rate,
            self._session,
            {name: int(count) for name, count in asdict(counters).items()}
            | {"good_octets": self._good_octets},
            _summary(frame) if frame else None,
            arrays,
        )
        self._socket.send_multipart(report.pack(), zmq.NOBLOCK)  # drops it if a queue is full


def mask_dbm_hz(band: BandPlan) -> Reals:
    """The transmit limit at each subcarrier, notches included."""
    frequencies_hz = band.frequencies_hz
    limit = band.limit_dbm_hz(frequencies_hz)
    for low, high in band.notches_hz:
        inside = (frequencies_hz >= low) & (frequencies_hz <= high)
        limit[inside] = np.minimum(limit[inside], assumed.NOTCH_DBM_HZ)
    return limit


def spectrum_dbm_hz(band: BandPlan, ports: Ports) -> Reals:
    """Each port's PSD at the subcarriers, from its last SPECTRUM_SEGMENTS * N samples."""
    size = band.subcarriers
    count = min(len(ports[0]) // size, SPECTRUM_SEGMENTS)
    segments = np.reshape([port[-count * size :] for port in ports], (len(ports), count, size))
    window = np.hanning(size + 1)[:-1]
    power = np.mean(np.abs(np.fft.fft(segments * window)) ** 2, axis=1)
    return _db(np.fft.fftshift(power, axes=1) / (window @ window) / band.sample_rate) + 30


def _bind(socket: Any, address: str) -> None:
    """Waits a little for an address in use: ZeroMQ frees one some time after `close`."""
    deadline_s = time.monotonic() + 3e-3 * LINGER_MS
    while True:
        try:
            socket.bind(address)
            return
        except zmq.ZMQError as error:
            if error.errno != zmq.EADDRINUSE or time.monotonic() > deadline_s:
                raise
            time.sleep(0.01)


def _frame_arrays(band: BandPlan, frame: Reception) -> dict[str, NDArray[Any]]:
    arrays: dict[str, NDArray[Any]] = {}
    if estimate := frame.estimate:
        noise = np.einsum("kii->ik", estimate.noise).real
        channel = np.moveaxis(estimate.channel, 0, -1)
        arrays["channel"] = np.where(band.supported, channel, np.nan)
        arrays["noise_dbm_hz"] = np.where(band.supported, _db(noise / band.spacing_hz) + 30, np.nan)
    if payload := frame.payload:
        loaded = payload.bits > 0
        arrays["bits"], arrays["points"] = payload.bits, payload.points
        arrays["snr_db"] = np.where(loaded, _db(payload.snr), np.nan)
        arrays["evm_db"] = np.where(loaded, _db(payload.error_power), np.nan)
    return arrays


def _summary(frame: Reception) -> dict[str, Any]:
    fields = asdict(frame.header) if frame.header else {}
    return {
        "type": frame.header.NAME if frame.header else "",
        "header": frame.header_octets.hex(),
        "fields": {k: v.hex() if isinstance(v, bytes) else int(v) for k, v in fields.items()},
        "fault": frame.fault,
        "snr_db": _measure(frame.snr_db),
        "evm_db": [_measure(level) for level in frame.evm_db],
        "clock_ppm": _measure(frame.clock_ppm),
        "carrier_offset_hz": _measure(frame.carrier_offset_hz),
    }


def _measure(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _db(ratio: Reals) -> Reals:
    return 10 * np.log10(np.maximum(ratio, 1e-30))
