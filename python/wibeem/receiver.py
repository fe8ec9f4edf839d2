"""From samples to frames. include/wibeem/receiver.h does the work on each sample."""

import math
from dataclasses import dataclass

import numpy as np
from gnuradio.modemkit.arrays import Complexes

from . import assumed, ppdu
from .front_end import as_samples, front_end
from .modes import band_of_channel
from .native import kernels

_WINDOWS = {False: (2, 8, 32), True: (4, 16)}
"""Blocks over which a preamble is sought, for O-QPSK and BPSK: from a clipped to a weak one."""

_FLUSH_BLOCKS = 64  # the delay of the filters, and the longest wait after a delimiter
_LEAST_EVM = 1e-3


@dataclass(frozen=True)
class Frame:
    """A received PPDU. docs/wibeem.md explains each field."""

    psdu: bytes
    fcs_ok: bool
    rate: float
    time_s: float
    duration_s: float
    lqi: int
    snr_db: float
    evm_percent: float
    power_dbfs: float
    offset_hz: float
    mirrored: bool


@dataclass
class Counters:
    frames: int = 0
    bad_fcs: int = 0
    cut_short: int = 0
    bad_samples: int = 0


class Receiver:
    """Finds the frames of a channel's band, at any of its rates.

    offset_hz: where that channel lies in the samples, if not near their centre.
    """

    def __init__(
        self, sample_rate: float, channel: int = assumed.DEFAULT_CHANNEL, offset_hz: float = 0
    ) -> None:
        self._band = band_of_channel(channel)
        self._sample_rate, self._offset_hz = sample_rate, offset_hz
        self.counters = Counters()
        self._position = 0
        self._tail: Complexes
        self._begin()

    @property
    def receiving(self) -> bool:
        """Whether an SFD has been seen whose frame has not yet ended."""
        return self._kernel.receiving

    def push(self, samples: Complexes) -> list[Frame]:
        """The frames that these samples complete. They may come in pieces of any size."""
        samples = as_samples(samples)
        self._position += len(samples)
        self._tail = np.concatenate([self._tail, samples[-len(self._tail) :]])[-len(self._tail) :]
        bad = self._kernel.bad_samples
        found = self._kernel.push(samples)
        self.counters.bad_samples += self._kernel.bad_samples - bad
        return self._frames(found)

    def flush(self, lost: int = 0) -> list[Frame]:
        """The input has ended, or lacks `lost` samples: gives the last frames, and begins anew."""
        # Going on at the samples' own DC spares the last symbol a step.
        level = np.nan_to_num(self._tail, posinf=0, neginf=0).mean(dtype=complex)
        padding = np.full(len(self._tail), level, np.complex64)
        found = [frame for _ in range(_FLUSH_BLOCKS // 4) for frame in self._kernel.push(padding)]
        while self._kernel.receiving:  # and other frames may lie under this one
            found += self._kernel.push(np.zeros_like(padding))
        frames = self._frames(found)
        self._position += lost
        self._begin()
        return frames

    def _begin(self) -> None:
        band = self._band
        self._kernel = kernels.Receiver(
            front_end(band, self._sample_rate, self._offset_hz),
            band.codes().tolist(),
            [
                (band.repeats(rate), sfd)
                for rate in band.rates
                for sfd in ppdu.delimiters(band, rate)
            ],
            band.overlap,
            _WINDOWS[band.binary],
        )
        self._origin_s = self._position / self._sample_rate
        self._tail = np.zeros(round(4 * band.block_s * self._sample_rate), np.complex64)

    def _frames(self, found: list[kernels.Frame]) -> list[Frame]:
        frames = []
        for raw in found:
            half_symbol_s = raw.repeats * self._band.block_s / 2
            ended = self._time_s(raw.end) - half_symbol_s <= self._position / self._sample_rate
            psdu = bytes(raw.psdu)
            fcs_ok = ppdu.has_fcs(psdu)
            if raw.doubtful and not (fcs_ok and any(psdu)):
                continue
            if not (raw.whole and ended):
                self.counters.cut_short += 1
            elif psdu:  # 6.3.2.4.3
                frames.append(self._frame(raw, psdu, fcs_ok))
                self.counters.frames += 1
                self.counters.bad_fcs += not fcs_ok
        return frames

    def _frame(self, raw: kernels.Frame, psdu: bytes, fcs_ok: bool) -> Frame:
        band = self._band
        error = max(raw.error, _LEAST_EVM**2)
        # An error vector of O-QPSK spans two chips, and has only half the noise of each.
        snr_db = -10 * math.log10(error if band.binary else 2 * error)
        return Frame(
            psdu=psdu,
            fcs_ok=fcs_ok,
            rate=band.rates[raw.repeats.bit_length() - 1],
            time_s=self._time_s(raw.start),
            duration_s=self._time_s(raw.end) - self._time_s(raw.start),
            lqi=link_quality(snr_db),
            snr_db=snr_db,
            evm_percent=100 * math.sqrt(error),
            power_dbfs=10 * math.log10(raw.power),
            offset_hz=raw.frequency * 2 * band.chip_rate * (-1 if raw.mirrored else 1),
            mirrored=raw.mirrored,
        )

    def _time_s(self, position: float) -> float:
        """A block begins one chip before its first chip's centre."""
        return self._origin_s + (position / 2 - 1) / self._band.chip_rate


def link_quality(snr_db: float) -> int:
    """6.7.9: from 0 to 255, evenly in dB."""
    low, high = assumed.LQI_SNR_DB
    return min(max(round(255 * (snr_db - low) / (high - low)), 0), 255)
