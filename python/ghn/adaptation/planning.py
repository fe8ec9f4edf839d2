"""From a sounding to a runtime table: MIMO mode, streams, FEC rate and bits. G.9963 8.23.2."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, Mask, Reals

from ..bandplan import BandPlan
from ..errors import GhnError
from ..pcs.codes import FEC_RATES, GROUP_SIZES
from ..pmd import mapper
from ..pmd.bmat import MAX_BITS, OFF, Bat, Bmat
from . import bit_loading, matrices, precoding
from .probing import Sounding
from .thresholds import costs, decibels, snr_index

_STREAM_CHOICES = np.array([[0, 0], [0, OFF], [OFF, 0]])
"""Both streams, stream 1 alone, stream 2 alone: Table 8-27."""

_WORTH_FEEDBACK = 1.003
"""How much better than mode 0 a mode must be to pay for sending its angles."""


@dataclass(frozen=True)
class Choices:
    """What a table must be like. `mode` None: whichever gives the most."""

    mode: int | None = None
    group: int = 1
    precoding_group: int = 1
    angle_bits: int = 8

    def __post_init__(self) -> None:
        sizes = tuple(GROUP_SIZES.values())
        valid = {"mode": (None, 0, 1, 2), "group": sizes, "precoding_group": sizes}
        for name, values in (valid | {"angle_bits": (4, 8)}).items():
            if getattr(self, name) not in values:
                raise GhnError(f"{name} is {getattr(self, name)}, not one of {values}")


@dataclass(frozen=True, eq=False)
class Plan:
    """A port mapping with its SNR, loaded at one FEC rate.

    mapping: a table of the whole extent whose bits are only 0 and OFF; None for one stream.
    snr: (2, subcarriers), as a ratio. starts: see bit_loading.py.
    """

    band: BandPlan
    mapping: Bmat | None
    snr: Reals
    margin_db: float
    fec_rate: int
    group: int
    starts: Integers

    @cached_property
    def group_bits(self) -> Integers:
        snr_db = decibels(self.snr) - self.margin_db
        return bit_loading.load(snr_db, self.band.supported, self.fec_rate, self.starts, self.group)

    @cached_property
    def bits(self) -> Integers:
        """(2, subcarriers), as a Payload has them."""
        return np.repeat(self.group_bits, self.group, axis=1) * self.band.supported

    @property
    def information_bits(self) -> float:
        return float(int(self.bits.sum()) * FEC_RATES[self.fec_rate])

    def table(self) -> Bat | Bmat:
        if self.mapping is None:
            return Bat(self.bits[0, : np.flatnonzero(self.band.supported)[-1] + 1])
        extent = slice(self.mapping.first // self.group, self.mapping.stop // self.group)
        return replace(self.mapping, bits=self.mapping.bits | self.group_bits[:, extent])


def best_plan(band: BandPlan, sounding: Sounding, choices: Choices, margin_db: float) -> Plan:
    """The plan that carries the most. A sounding of one stream gives a plan of one."""
    if sounding.channel.shape[1] == 1:
        gain, noise = (matrix[0, 0].real for matrix in sounding.matched)
        snr = np.array([gain**2 / np.maximum(noise, 1e-30), np.zeros(band.subcarriers)])
        plans = [_plan(band, None, snr, margin_db, rate, choices.group) for rate in FEC_RATES]
    else:
        modes = (0, 2, 1) if choices.mode is None else (choices.mode,)
        mappings = [_Mappings(band, sounding, mode, choices, margin_db) for mode in modes]
        plans = [
            max(mappings, key=lambda m: m.worth(rate) * _WORTH_FEEDBACK ** (m.mode == 0)).plan(rate)
            for rate in FEC_RATES
        ]
    return max(plans, key=lambda plan: plan.information_bits)


def _plan(
    band: BandPlan, mapping: Bmat | None, snr: Reals, margin_db: float, fec_rate: int, group: int
) -> Plan:
    starts = bit_loading.stretches(decibels(snr) - margin_db, fec_rate, group)
    return Plan(band, mapping, snr, margin_db, fec_rate, group, starts)


class _Mappings:
    """The SNR in one MIMO mode under each of _STREAM_CHOICES."""

    def __init__(
        self, band: BandPlan, sounding: Sounding, mode: int, choices: Choices, margin_db: float
    ) -> None:
        self.band, self.mode, self.margin_db, self.group = band, mode, margin_db, choices.group
        self.extent = _extent(band.supported, self.group)
        gram, gain, noise = (x[..., self.extent] for x in (sounding.gram, *sounding.matched))
        enough_snr = 10 ** ((costs(max(FEC_RATES)).thresholds_db[MAX_BITS] + margin_db + 1.4) / 10)
        angles = precoding.best_angles(
            band, gram, choices.precoding_group, choices.angle_bits, enough_snr
        )
        self.blank = Bmat(
            self.extent.start,
            np.zeros((2, gram.shape[-1] // self.group), np.uint8),
            mode,
            self.group,
            angles if mode else None,
            choices.precoding_group,
            choices.angle_bits,
        )
        self.snr = np.array(
            [
                precoding.stream_snr(gain, noise, self._mapping(streams))
                for streams in _STREAM_CHOICES
            ]
        )
        # A stream alone aims all the power at the receiver, and so doubles what the signal
        # itself causes: interference between symbols, and the error of the channel estimate.
        error, rest = matrices.trace(sounding.error), matrices.trace(sounding.noise)
        own_share = sounding.interference + error / (error + rest + 1e-40)
        self.snr[1:] /= 1 + own_share[self.extent]
        self.index = snr_index(decibels(self.snr) - margin_db)

    def worth(self, fec_rate: int) -> float:
        return float(self._worths(fec_rate).max(axis=0).sum())

    def plan(self, fec_rate: int) -> Plan:
        best = self._worths(fec_rate).argmax(axis=0)
        snr = np.zeros((2, self.band.subcarriers))
        snr[:, self.extent] = np.choose(np.repeat(best, self.group), self.snr)
        mapping = replace(self.blank, bits=_STREAM_CHOICES[best].T)
        return _plan(self.band, mapping, snr, self.margin_db, fec_rate, self.group)

    def _worths(self, fec_rate: int) -> Reals:
        """(stream choices, groups)."""
        worths = costs(fec_rate).worth[self.index]
        return worths.reshape(len(worths), 2, -1, self.group).sum(axis=(1, 3))

    def _mapping(self, streams: Integers) -> Complexes:
        table = replace(self.blank, bits=np.broadcast_to(streams[:, None], self.blank.bits.shape))
        return matrices.stacked(mapper.port_mapping(self.band, table))


def _extent(supported: Mask, group: int) -> slice:
    """Whole groups from the first supported subcarrier to the last, so updates always fit."""
    first, last = np.flatnonzero(supported)[[0, -1]] // group
    return slice(int(first) * group, (int(last) + 1) * group)
