"""Judges a transmitter by its spectrum and by what a receiver made of its frames.

The PSD limit and the clock's are the Recommendation's. How they are measured, and the EVM limit,
are our own: docs/recordings.md gives the method.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from gnuradio.modemkit.arrays import Mask, Reals

from ..bandplan import BandPlan
from ..pcs import codes
from ..receiver.reception import Reception
from .spectrum import Spectrum

NOTCH_DEPTH_DB = 30.0
EVM_LIMIT_DB = -30.0
CLOCK_LIMIT_PPM = 50.0
MASK_TOLERANCE_DB = 1.0

_AVERAGED_SUBCARRIERS = 16  # two of the preamble's lines, which stand 9 dB over its mean
_STRONG_DB = 6.0  # below the highest limit: the subcarriers that give the signal's level


@dataclass(frozen=True)
class Check:
    """A figure, which must be "at most", "at least" or on either side "within" a limit."""

    name: str
    value: float
    limit: float
    unit: str
    sense: str = "at most"
    where: str = ""

    @property
    def passed(self) -> bool:
        value = abs(self.value) if self.sense == "within" else self.value
        return bool(value >= self.limit if self.sense == "at least" else value <= self.limit)


class Quality:
    """What the receiver says of the frames, summed up. Each counts by its length."""

    def __init__(self, band: BandPlan) -> None:
        self.frames = self.damaged = 0
        self.ceiling_dbm_hz = -math.inf
        """The highest that a frame announced."""
        self._judged = sent_by_all(band)
        self._error, self._weight = np.zeros((2, 2, band.subcarriers))
        self._ppm = self._ppm_weight = 0.0

    def add(self, frame: Reception) -> None:
        self.frames += 1
        self.damaged += not frame.ok
        code = getattr(frame.header, "apsd_max", codes.NO_CEILING)
        self.ceiling_dbm_hz = max(self.ceiling_dbm_hz, codes.CEILINGS_DBM_HZ[code])
        weight = float(frame.length) ** 3  # the inverse of a slope's variance
        self._ppm += weight * frame.clock_ppm
        self._ppm_weight += weight
        if frame.payload is not None:
            used = (frame.payload.bits > 0) & self._judged
            self._error += frame.length * np.where(used, frame.payload.error_power, 0)
            self._weight += frame.length * used

    @property
    def evm_db(self) -> Reals:
        """Of each stream and subcarrier; NaN where there was no data."""
        with np.errstate(invalid="ignore"):
            return decibels(self._error / self._weight)

    @property
    def stream_evm_db(self) -> Reals:
        with np.errstate(invalid="ignore"):
            return decibels(self._error.sum(axis=1) / self._weight.sum(axis=1))

    def checks(self, evm_limit_db: float = EVM_LIMIT_DB) -> list[Check]:
        return [
            *(
                Check(f"EVM of stream {stream}", evm, evm_limit_db, "dB")
                for stream, evm in enumerate(self.stream_evm_db, 1)
                if self._weight[stream - 1].any()
            ),
            Check("clock error", self.clock_ppm, CLOCK_LIMIT_PPM, "ppm", "within"),
            Check("damaged frames", self.damaged, 0, ""),
        ]

    @property
    def clock_ppm(self) -> float:
        return self._ppm / self._ppm_weight


@dataclass(frozen=True)
class Emission:
    """A spectrum of both ports together against a band plan's mask, in dBm/Hz.

    watts: the power of a sample of size 1. Without it, the signal is taken to be at the limit
        where that is highest, and only its shape is judged.
    """

    band: BandPlan
    spectrum: Spectrum
    watts: float | None = None
    ceiling_dbm_hz: float = math.inf

    @property
    def frequencies_hz(self) -> Reals:
        return self.spectrum.frequencies_hz

    @cached_property
    def offset_db(self) -> float:
        """From the spectrum's own unit to milliwatts."""
        return 30 + 10 * math.log10(self.watts) if self.watts else -self._above_limit_db

    @cached_property
    def psd(self) -> Reals:
        return decibels(self.spectrum.psd.sum(axis=0)) + self.offset_db

    @cached_property
    def averaged_psd(self) -> Reals:
        return decibels(self._averaged(self.spectrum.psd.sum(axis=0))) + self.offset_db

    @cached_property
    def limit(self) -> Reals:
        return np.minimum(self.band.limit_dbm_hz(self.frequencies_hz), self.ceiling_dbm_hz)

    @cached_property
    def level(self) -> float:
        """Of the signal where the limit is highest. Notches are measured down from it."""
        return float(self.limit[self._strong].max()) + self._above_limit_db + self.offset_db

    @cached_property
    def notch_depths_db(self) -> dict[tuple[float, float], float]:
        """To the highest bin in each notch that reaches into the band plan."""
        f, depths = self.frequencies_hz, {}
        for low, high in self.band.notches_hz:
            inside = (f >= low) & (f <= high)
            if low <= self.band.sample_rate and f[0] <= high and low <= f[-1]:
                inside[np.argmin(np.abs(f - (low + high) / 2))] = True
                depths[low, high] = self.level - float(self.psd[inside].max())
        return depths

    def checks(self, depth_db: float = NOTCH_DEPTH_DB) -> list[Check]:
        # Each bin is set against its own limit first, so that the average does not blur a step.
        ratios = 10 ** ((self.psd - self.limit) / 10)
        ratios[self.frequencies_hz < self._width * self._step_hz] = 0  # DC, and its images
        excess = decibels(self._averaged(ratios))
        worst = int(np.argmax(excess))
        where = f"at {self.frequencies_hz[worst] / 1e6:.2f} MHz"
        checks = [Check("PSD over the mask", excess[worst], MASK_TOLERANCE_DB, "dB", where=where)]
        if self.notch_depths_db:
            (low, high), least = min(self.notch_depths_db.items(), key=lambda item: item[1])
            where = f"at {low / 1e6:g}-{high / 1e6:g} MHz"
            checks.append(Check("notch depth", least, depth_db, "dB", "at least", where))
        return checks

    @cached_property
    def _strong(self) -> Mask:
        subcarriers = np.rint(self.frequencies_hz / self.band.spacing_hz).astype(int)
        sent = np.isin(subcarriers, np.flatnonzero(sent_by_all(self.band)))
        return sent & (self.limit >= self.limit[sent].max() - _STRONG_DB)

    @cached_property
    def _above_limit_db(self) -> float:
        """How far the spectrum, in its own unit, lies over the limit on the strong subcarriers."""
        ratios = (self.spectrum.psd.sum(axis=0) / 10 ** (self.limit / 10))[self._strong]
        return float(decibels(float(np.median(self._averaged(ratios)))))

    @property
    def _step_hz(self) -> float:
        return float(self.frequencies_hz[1] - self.frequencies_hz[0])

    @property
    def _width(self) -> int:
        return round(_AVERAGED_SUBCARRIERS * self.band.spacing_hz / self._step_hz)

    def _averaged(self, powers: Reals) -> Reals:
        weights = np.bartlett(2 * self._width + 1)
        padded = np.pad(powers, self._width, "reflect")
        return np.convolve(padded, weights / weights.sum(), "valid")


def sent_by_all(band: BandPlan) -> Mask:
    """The subcarriers that a transmitter sends whether or not its notches are deep."""
    return band.supported & ~band.given_up & ~band.first_given_up


def decibels(power: Reals | float) -> Reals:
    return 10 * np.log10(np.maximum(power, 1e-40))
