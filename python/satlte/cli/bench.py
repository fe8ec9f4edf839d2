"""`satlte bench`: the speed of the turbo decoder and of the receiver, on one core."""

import argparse

from gnuradio.modemkit.cli.table import Table
from gnuradio.modemkit.cli.values import bounded, in_unit, seconds, whole

from ..bench.receiver import OFFSET_HZ, receiver_speed
from ..bench.turbo import EB_N0_DB, turbo_speed
from ..cell import FFT_SIZES, SUBFRAME_S, Cell
from ..native import kernels
from ..sizes import DOWNLINK_MCS, HIGHEST_DOWNLINK_MCS

_BLOCKS = (6144, 4), (6144, 8), (1024, 4), (256, 4), (40, 4)
"""Bits and iterations."""

_TURBO = Table(
    {"bits": ">6", "iterations": ">10", "Mbit/s": ">7.1f", "blocks": ">7", "wrong": ">6"}
)
_RECEIVER = Table(
    {"SNR dB": ">6.4g", "x real time": ">11.2f", "slowest": ">7.2f", "fastest": ">7.2f"}
    | {"Mbit/s": ">7.1f", "packets": ">7", "intact": ">6"}
)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--only", choices=("turbo", "receiver"), help="default: both")
    add("--prbs", type=whole, choices=FFT_SIZES, default=100, help="resource blocks (default: 100)")
    add("--ports", type=whole, choices=(1, 2), default=1, help="default: 1")
    add(
        "--mcs",
        type=bounded(whole, 0, len(DOWNLINK_MCS) - 1),
        default=HIGHEST_DOWNLINK_MCS,
        help=f"default: {HIGHEST_DOWNLINK_MCS}",
    )
    add(
        "--snr-db",
        type=bounded(in_unit("dB"), -20, 80),
        nargs="+",
        default=[20.0, 9.0],
        metavar="DB",
        help="on each subcarrier (default: 20 9)",
    )
    add(
        "--seconds",
        type=bounded(seconds, 0.01, 1),
        default=0.1,
        metavar="S",
        help="of signal in each try (default: 0.1)",
    )
    add(
        "--ppm",
        type=bounded(in_unit("ppm"), -100, 100),
        default=0.0,
        help="the sample clock's error; above about 3 the receiver resamples (default: 0)",
    )
    add("--tries", type=bounded(whole, 1, 100), default=9, metavar="N", help="default: 9")


def run(arguments: argparse.Namespace) -> int:
    """The status is 1 if the receiver lost packets, because its speed then means little."""
    tries, lost = arguments.tries, 0
    print(f"One core ({kernels.simd_paths()[0]}), the wall clock, the median of {tries} tries.")
    if arguments.only != "receiver":
        print(f"\nTurbo decoder: rate 1/3, Eb/N0 {EB_N0_DB} dB, no early stop\n{_TURBO.head}")
        for size, iterations in _BLOCKS:
            bits_per_s, *counts = turbo_speed(size, iterations, tries)
            print(_TURBO.line(size, iterations, bits_per_s / 1e6, *counts), flush=True)
    if arguments.only != "turbo":
        cell = Cell(prbs=arguments.prbs, ports=arguments.ports)
        subframes = round(arguments.seconds / SUBFRAME_S)
        print(
            f"\nReceiver, once it has found the cell: {cell.sample_rate_hz / 1e6:g} MS/s, "
            f"{cell.prbs} blocks, MCS {arguments.mcs}, {OFFSET_HZ:g} Hz and "
            f"{arguments.ppm:g} ppm off\n{_RECEIVER.head}"
        )
        for snr_db in arguments.snr_db:
            speed = receiver_speed(cell, arguments.mcs, snr_db, subframes, tries, arguments.ppm)
            row = speed._replace(bits_per_s=speed.bits_per_s / 1e6)
            print(_RECEIVER.line(snr_db, *row), flush=True)
            lost += speed.sent - speed.intact
    if lost:
        print(f"{lost} packets were lost, so the receiver did not do all of its work")
    return 1 if lost else 0
