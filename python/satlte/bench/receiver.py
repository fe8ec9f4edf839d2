"""The speed of the streaming receiver, from samples to transport blocks."""

import statistics
from contextlib import suppress
from time import perf_counter
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.recordings.recording import CHUNK
from gnuradio.modemkit.resampling import Resampler

from ..assumed.stream import DEFAULT_RNTI
from ..cell import SPACING_HZ, SUBFRAME_S, Cell
from ..channel.fading import Static
from ..channel.multipath import Multipath
from ..channel.noise import Noise
from ..mac.fields import MalformedError
from ..stream.packets import Unpacker
from ..stream.receiver import Receiver
from ..stream.transmitter import Transmitter

OFFSET_HZ = 1000.0
_PACKET_BYTES = 1500
_FIRST_SUBFRAMES = 80
"""They are not timed: the receiver finds the cell in them, and makes its tables."""


class ReceiverSpeed(NamedTuple):
    """`sent` and `intact` count packets."""

    real_time: float
    slowest: float
    fastest: float
    bits_per_s: float
    sent: int
    intact: int


class _Air:
    """A fully loaded downlink, in white noise with a frequency offset and a clock error."""

    def __init__(self, cell: Cell, mcs: int, snr_db: float, ppm: float) -> None:
        rate_hz = cell.sample_rate_hz
        self._clock = Resampler(
            rate_hz, rate_hz * (1 + ppm / 1e6), cell.subcarriers * SPACING_HZ / 2
        )
        self._transmitter, self._random = Transmitter(cell, mcs=mcs), np.random.default_rng(0)
        self._path = Multipath(Static(cell.ports, 1, OFFSET_HZ), cell.sample_rate_hz)
        self._noise = Noise(snr_db)
        self.packets: list[bytes] = []

    def samples(self, subframes: int) -> Samples:
        return np.concatenate([self._subframe(True) for _ in range(subframes)], axis=1)

    def rest(self) -> Samples:
        """Until every packet has left."""
        parts = [self._subframe(False)]
        while self._transmitter.waiting:
            parts.append(self._subframe(False))
        return np.concatenate(parts, axis=1)

    def _subframe(self, refill: bool) -> Samples:
        while refill and self._transmitter.waiting < self._transmitter.capacity:
            self.packets.append(self._random.bytes(_PACKET_BYTES))
            self._transmitter.write(self.packets[-1])
        (row,) = self._path.push(self._transmitter.subframe())
        return self._noise.push(self._clock.push(row)[None])


def receiver_speed(
    cell: Cell, mcs: int, snr_db: float, subframes: int, tries: int, ppm: float = 0.0
) -> ReceiverSpeed:
    """One receiver takes one unbroken stream, in the pieces that a recording is read in.

    Each try is the next so many `subframes`, which are made while the clock is stopped.
    """
    air, receiver = _Air(cell, mcs, snr_db, ppm), Receiver(cell.sample_rate_hz, [DEFAULT_RNTI])
    blocks, speeds = receiver.push(air.samples(_FIRST_SUBFRAMES)), []
    first = len(blocks)
    for _ in range(tries):
        samples = air.samples(subframes)
        start_s = perf_counter()
        for start in range(0, samples.shape[1], CHUNK):
            blocks += receiver.push(samples[:, start : start + CHUNK])
        speeds.append(subframes * SUBFRAME_S / (perf_counter() - start_s))
    load = 8 * sum(len(block.data) for block in blocks[first:]) / (tries * subframes * SUBFRAME_S)
    unpacker, packets = Unpacker(), set()
    for block in blocks + receiver.push(air.rest()) + receiver.flush():
        with suppress(MalformedError):
            packets.update(unpacker.push(block.data))
    median, intact = statistics.median(speeds), len(packets.intersection(air.packets))
    return ReceiverSpeed(median, min(speeds), max(speeds), median * load, len(air.packets), intact)
