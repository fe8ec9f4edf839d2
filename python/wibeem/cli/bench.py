"""`wibeem bench`: the receiver's speed, by the CPU time of its one thread."""

import argparse

from gnuradio.modemkit.cli.table import Table
from gnuradio.modemkit.cli.values import bounded, seconds

from ..modes import BANDS
from ..sweep.air import Air
from ..sweep.speed import RUNS, measure_speed
from . import options

_LOADS: list[tuple[float, int, int]] = [(250, 0, 0), (250, 127, 20), (250, 20, 20), (250, 5, 20)]
_LOADS += [(250, 20, -1), (31.25, 20, 20), (31.25, 20, -10), (40, 20, 20)]
"""What is on the air: kbit/s, octets, SNR in dB."""

_TABLE = Table(
    {
        "channel": "<36",
        "sent": ">6",
        "received": ">8",
        f" times real time (median of {RUNS})": ">5.1f",
    }
)
_MOST_SAMPLES = 20_000_000


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--sample-rate", type=options.sample_rate, default=4e6, metavar="R", help="default: 4M")
    add(
        "--seconds",
        type=bounded(seconds, 0.01, 5),
        default=1.0,
        metavar="S",
        help=f"of signal in each of {RUNS} runs, up to {_MOST_SAMPLES} samples (default: 1)",
    )


def run(arguments: argparse.Namespace) -> None:
    BANDS[-1].check_sample_rate(arguments.sample_rate)
    length = min(round(arguments.seconds * arguments.sample_rate), _MOST_SAMPLES)
    print(_TABLE.head)
    for rate, octets, snr_db in _LOADS:
        name = f"{rate:g} kbit/s, {octets} bytes, {snr_db} dB" if octets else "idle"
        air = Air(rate, arguments.sample_rate, snr_db, 80)
        print(_TABLE.line(name, *measure_speed(air, octets, length)), flush=True)
