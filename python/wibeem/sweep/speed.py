"""How many times faster than real time the receiver is."""

import numpy as np
from gnuradio.modemkit.timing import timed

from ..modes import band_of_rate
from ..receiver import Frame, Receiver
from ..transmitter import transmit
from .air import Air

RUNS = 5
_GAP_SYMBOLS = 12  # aTurnaroundTime
_PIECE = 1 << 16


def measure_speed(air: Air, octets: int, length: int) -> tuple[int, int, float]:
    """The frames sent and received in about `length` samples, and the speed. 0 octets is idle."""
    band, random = band_of_rate(air.rate), np.random.default_rng(0)
    psdus, gap_s = [], _GAP_SYMBOLS * band.block_s
    if octets:
        each = len(transmit(bytes(octets), air.sample_rate, air.rate)) + gap_s * air.sample_rate
        psdus = [random.bytes(octets) for _ in range(max(round(length / each), 1))]
    samples = air.traffic(psdus, (gap_s, gap_s), random) if psdus else air.noise(length, random)
    pieces = np.split(samples, range(_PIECE, len(samples), _PIECE))
    receivers = [Receiver(air.sample_rate, band.channels[0]) for _ in range(RUNS)]

    def receive() -> list[Frame]:
        receiver = receivers.pop()
        return [frame for piece in pieces for frame in receiver.push(piece)] + receiver.flush()

    spent_s, frames = timed(receive, RUNS)
    received = len({*psdus} & {frame.psdu for frame in frames})
    return len(psdus), received, len(samples) / air.sample_rate / spent_s
