"""The options of every command that uses a radio."""

import argparse
from dataclasses import fields

from gnuradio.modemkit.cli.values import bounded, count, in_unit, number, seconds

from ..radio.front_end import BACKOFF_DB, LEAST_CLOCK_SCALE
from ..radio.radio import RadioSettings
from ..reports.report import DEFAULT_ADDRESS

decibels = bounded(in_unit("dB"), -200, 200)


def add_radio_options(
    parser: argparse.ArgumentParser, transmit: bool = True, receive: bool = True
) -> None:
    group = parser.add_argument_group("radio")
    group.add_argument(
        "--device",
        default=RadioSettings.device,
        metavar="ARGS",
        help="a SoapySDR device string (default: driver=ghnwire, a simulated wire)",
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
            own = "default: the device's own"
            group.add_argument(f"--{way}-gain-db", type=decibels, metavar="DB", help=own)
            group.add_argument(f"--{way}-antenna", default="", metavar="NAME", help=own)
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
