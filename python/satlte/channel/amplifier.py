"""An amplifier that saturates, and the peak-to-average power ratio that decides its back-off."""

import math
from dataclasses import dataclass

import numpy as np
from gnuradio.modemkit.arrays import Reals, Samples
from gnuradio.modemkit.errors import InputError

from ..assumed import channel as assumed
from .checks import within


@dataclass(frozen=True)
class Amplifier:
    """Rapp's model of a solid-state amplifier: gain 1 for small signals, no phase error, no memory.

    It saturates `backoff_db` above `power`, the mean power of a sample that it was set up for.
    At a cell's own rate the peaks between samples are missed and the distortion is aliased:
    give it samples at twice that rate or more for a measurement.
    """

    backoff_db: float
    power: float = 1.0
    smoothness: float = assumed.AMPLIFIER_SMOOTHNESS

    def __post_init__(self) -> None:
        within("the amplifier's back-off", self.backoff_db, -20, 100, "dB")
        within("the amplifier's input power", self.power, 1e-20, 1e20)
        within("the amplifier's smoothness", self.smoothness, 0.5, 100)

    @property
    def saturation(self) -> float:
        """The highest power of a sample that it gives."""
        return self.power * math.pow(10, self.backoff_db / 10)

    def push(self, samples: Samples) -> Samples:
        drive = np.abs(samples) / np.float32(math.sqrt(self.saturation))
        # Taking out the larger of 1 and the drive keeps the power from overflowing.
        larger, order = np.maximum(drive, 1), np.float32(2 * self.smoothness)
        knee = 1 + (np.minimum(drive, 1) / larger) ** order
        result: Samples = samples * (knee ** (-1 / order) / larger)
        return result


def papr_db(samples: Samples, length: int) -> Reals:
    """The peak of each `length` samples over the mean power of all, leaving out silent pieces.

    The samples should be at four times the bandwidth or more, so that no peak lies between two.
    """
    powers = np.abs(samples[..., : samples.shape[-1] // length * length]).reshape(-1, length) ** 2
    powers = powers[powers.any(axis=1)]
    if not powers.size:
        raise InputError(f"a PAPR needs {length} samples or more that are not silent")
    ratios: Reals = 10 * np.log10(powers.max(axis=1) / powers.mean(dtype=np.float64))
    return ratios


def exceeded(ratios_db: Reals, probability: float = 1e-3) -> float:
    """The point of the CCDF: the ratio that this share of `ratios_db` exceeds."""
    return float(np.quantile(ratios_db, 1 - probability))
