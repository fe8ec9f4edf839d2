"""`wibeem bench`: the receiver's speed, by the CPU time of its one thread."""

import argparse
import statistics
import time

import numpy as np
from gnuradio.modemkit.arrays import Complexes
from gnuradio.modemkit.cli.values import bounded, seconds

from ..modes import BANDS, band_of_rate
from ..receiver import Receiver
from ..sweep.air import Air
from ..transmitter import transmit
from . import options

_LOADS = (
    # What is on the air: kbit/s, octets, SNR in dB.
    (250, 127, 20),
    (250, 20, 20),
    (250, 5, 20),
    (250, 20, -1),
    (31.25, 20, 20),
    (31.25, 20, -10),
    (40, 20, 20),
)
_GAP_SYMBOLS = 12  # aTurnaroundTime
_PIECE = 1 << 16
_RUNS = 5
_MOST_SAMPLES = 20_000_000


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--sample-rate", type=options.sample_rate, default=4e6, metavar="R", help="default: 4M")
    add(
        "--seconds",
        type=bounded(seconds, 0.01, 5),
        default=1.0,
        metavar="S",
        help=f"of signal in each of {_RUNS} runs, up to {_MOST_SAMPLES} samples (default: 1)",
    )


def run(arguments: argparse.Namespace) -> None:
    sample_rate, random = arguments.sample_rate, np.random.default_rng(0)
    BANDS[-1].check_sample_rate(sample_rate)
    length = min(round(arguments.seconds * sample_rate), _MOST_SAMPLES)
    print(f"{'channel':36} {'sent':>6} {'received':>8}  times real time (median of {_RUNS})")
    _row("idle", Air(250, sample_rate, 0, 0).noise(length, random), sample_rate, 250, [])
    for rate, octets, snr_db in _LOADS:
        gap_s = _GAP_SYMBOLS * band_of_rate(rate).block_s
        each = len(transmit(bytes(octets), sample_rate, rate)) + gap_s * sample_rate
        psdus = [random.bytes(octets) for _ in range(max(round(length / each), 1))]
        samples = Air(rate, sample_rate, snr_db, 80).traffic(psdus, (gap_s, gap_s), random)
        _row(f"{rate:g} kbit/s, {octets} octets, {snr_db} dB", samples, sample_rate, rate, psdus)


def _row(
    name: str, samples: Complexes, sample_rate: float, rate: float, psdus: list[bytes]
) -> None:
    times_s = []
    for _ in range(_RUNS):
        receiver, frames = Receiver(sample_rate, band_of_rate(rate).channels[0]), []
        start_s = time.thread_time()
        for first in range(0, len(samples), _PIECE):
            frames += receiver.push(samples[first : first + _PIECE])
        frames += receiver.flush()
        times_s.append(time.thread_time() - start_s)
    received = len({*psdus} & {frame.psdu for frame in frames})
    speed = len(samples) / sample_rate / statistics.median(times_s)
    print(f"{name:36} {len(psdus):6} {received:8}  {speed:.1f}", flush=True)
