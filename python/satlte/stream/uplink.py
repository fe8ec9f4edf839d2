"""A terminal's uplink as a stream, on a grant that stands: the same blocks in every subframe."""

import math
from typing import Any, NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.errors import InputError

from .. import ofdm
from ..cell import TTIS, Cell
from ..search.history import History
from ..uplink import pusch, pusch_receiver
from ..uplink.config import Uplink
from ..uplink.estimation import Measurement
from ..uplink.grant import Grant
from .packets import Packer

_LEAST_BYTES = 5
"""The headers of MAC and RLC, and a byte of a packet."""


def _checked(cell: Cell, grant: Grant) -> Uplink:
    grant.subcarriers(uplink := Uplink(cell))
    if grant.size_bits < 8 * _LEAST_BYTES:
        raise InputError(f"a block of {grant.size_bits} bits is too small: raise the MCS or width")
    return uplink


class UplinkTransmitter:
    """Is silent while no packet waits. Its blocks share the power that one would have alone."""

    def __init__(self, cell: Cell, grant: Grant) -> None:
        self._uplink, self._grant, self._packer = _checked(cell, grant), grant, Packer(uplink=True)
        self.tti = self.blocks = 0
        self.capacity = grant.size_bits // 8

    @property
    def waiting(self) -> int:
        return self._packer.waiting

    def write(self, packet: bytes) -> None:
        self._packer.write(packet)

    def subframe(self) -> Samples:
        cell, tti, self.tti = self._uplink.cell, self.tti, (self.tti + 1) % TTIS
        if (block := self._packer.block(self.capacity)) is None:
            return np.zeros((1, cell.subframe_samples), np.complex64)
        self.blocks += 1
        grid = pusch.transmit(block, self._uplink, tti, self._grant) / math.sqrt(self._grant.prbs)
        return ofdm.modulate(grid, cell, uplink=True)

    def flush(self) -> Samples:
        return np.zeros((1, 0), np.complex64)


class Heard(NamedTuple):
    """`data` is None if the CRC failed. `points` are the equalised symbols."""

    data: bytes | None
    tti: int
    measurement: Measurement
    points: Samples


class UplinkReceiver:
    """As in LTE the timing is the gateway's own: frame 0 begins `delay_s` into the samples."""

    def __init__(self, cell: Cell, grant: Grant, antennas: int = 1, delay_s: float = 0.0) -> None:
        if not 0 <= delay_s <= 10:
            raise InputError(f"the delay is 0 to 10 s, not {delay_s}")
        self._uplink, self._grant = _checked(cell, grant), grant
        self._history = History(antennas, cell.sample_rate_hz, remove_dc=False)
        self._start, self._done = round(delay_s * cell.sample_rate_hz), 0

    @property
    def bad_samples(self) -> int:
        return self._history.bad_samples

    def push(self, samples: Any, lost: int = 0) -> list[Heard]:
        """(antennas, samples), after so many `lost` ones. Silent subframes give nothing."""
        history, length, heard = self._history, self._uplink.cell.subframe_samples, []
        self._start -= lost
        history.append(samples)
        if lost:
            self._done = max(self._done, -((self._start - history.end + len(samples[0])) // length))
        while (start := self._start + self._done * length) + length <= history.end:
            heard.append(self._read(history.samples[:, start - history.first :], self._done % TTIS))
            self._done += 1
        history.forget(start)
        return [each for each in heard if each]

    def _read(self, samples: Samples, tti: int) -> Heard | None:
        uplink, grant = self._uplink, self._grant
        grid = ofdm.demodulate(samples, uplink.cell, True, advance=uplink.cell.fft_size // 64)
        elements, weights, measurement = pusch_receiver.equalise(grid, uplink, tti, grant)
        symbols, weights = pusch_receiver.transform_decode(elements, weights)
        data, _ = pusch_receiver.decode(symbols, weights, uplink, tti, grant)
        return Heard(data, tti, measurement, symbols) if data or measurement.present else None
