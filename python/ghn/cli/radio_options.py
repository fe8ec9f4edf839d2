"""The options of every command that uses a radio."""

import argparse
from dataclasses import fields

from gnuradio.modemkit.cli.values import bounded, count, in_unit, number, seconds

from ..radio.front_end import BACKOFF_DB, LEAST_CLOCK_SCALE
from ..radio.settings import MOST_LEAD_S, RadioSettings
from ..reports.report import DEFAULT_ADDRESS

decibels = bounded(in_unit("dB"), -200, 200)


def gains(text: str) -> float | tuple[float, ...]:
    each = tuple(decibels(part) for part in text.split(","))
    return each if len(each) > 1 else each[0]


def add_radio_options(
    parser: argparse.ArgumentParser,
    transmit: bool = True,
    receive: bool = True,
    *,
    device: str | None = RadioSettings.device,
) -> None:
    group = parser.add_argument_group("radio")
    group.add_argument(
        "--device",
        default=device,
        metavar="ARGS",
        help="a SoapySDR device string" + f" (default: {device}, a simulated wire)" * bool(device),
    )
    if parser.get_default("ports") is None:  # the options of frames have it too
        group.add_argument("--ports", type=int, choices=(1, 2), default=2, help="default: 2")
    group.add_argument(
        "--clock-scale",
        type=bounded(number, LEAST_CLOCK_SCALE, 1),
        default=1.0,
        metavar="X",
        help="run the same waveform at this fraction of its rate; the same at both ends",
    )
    group.add_argument(
        "--device-rate",
        type=bounded(in_unit("S/s"), 1, 1e10),
        metavar="RATE",
        help="default: the band plan's rate, or the next that the device has",
    )
    group.add_argument(
        "--if-hz",
        type=bounded(in_unit("Hz"), 1, 1e11),
        metavar="HZ",
        help="move the band's centre to this frequency; the same at both ends",
    )
    if transmit and receive:
        group.add_argument(
            "--lead",
            dest="lead_s",
            type=bounded(seconds, 1e-6, MOST_LEAD_S),
            metavar="TIME",
            help="hand bursts to the device so long ahead (default: follows its lateness)",
        )
    if transmit:
        group.add_argument(
            "--backoff-db",
            type=bounded(in_unit("dB"), 0, 100),
            default=BACKOFF_DB,
            metavar="DB",
            help=f"a port's rms below full scale (default: {BACKOFF_DB:g})",
        )
    for way, wanted in (("tx", transmit), ("rx", receive)):
        if wanted:
            each = "one for all ports, or one for each"
            group.add_argument(f"--{way}-gain-db", type=gains, metavar="DB[,DB]", help=each)
            group.add_argument(f"--{way}-antenna", default="", metavar="NAME[,NAME]", help=each)
            group.add_argument(
                f"--{way}-subdev", default="", metavar="SPEC", help='front ends, such as "A:0 B:0"'
            )
    for what in ("clock", "time"):
        group.add_argument(f"--{what}-source", default="", metavar="NAME", help="such as external")
    if receive:
        group.add_argument(
            "--correct-iq", action="store_true", help="estimate and remove IQ imbalance"
        )


def add_limits(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--frames", type=count, metavar="N", help="stop after so many")
    parser.add_argument(
        "--seconds",
        type=bounded(seconds, 1e-6, 1e9),
        metavar="TIME",
        help="stop after so long, by the radio's clock",
    )


def add_monitor(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--monitor",
        nargs="?",
        const=DEFAULT_ADDRESS,
        metavar="ADDRESS",
        help=f"publish reports for `ghn monitor` (default: {DEFAULT_ADDRESS})",
    )


def radio_settings(arguments: argparse.Namespace) -> RadioSettings:
    given = vars(arguments)
    return RadioSettings(
        **{f.name: given[f.name] for f in fields(RadioSettings) if f.name in given}
    )
