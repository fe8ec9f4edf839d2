"""hfmodem arq: a file by Annex 2's ARQ mode, on a sound card or between two simulated stations."""

import argparse
from collections.abc import Generator
from contextlib import ExitStack, closing

import numpy as np
from gnuradio.modemkit.cli.interrupts import stop_request
from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.cli.values import bounded, seconds
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.output import check_outputs, safe_output
from gnuradio.modemkit.text import read_octets

from ..arq.adaptation import DEFAULT_RATES
from ..arq.formats import RATES
from ..arq.simulation import ArqPair
from ..arq.station import ArqStation
from ..arq.windows import MAX_QUEUED_OCTETS
from ..audio.conversion import LEAD_S, FromAudio, ToAudio
from ..channel.watterson import Watterson
from . import options
from .arq_report import Transfer
from .rx_report import CUT_SHORT, Output

_SIMULATION = ("channel", "path", "offset", "drift", "ppm", "seed")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help="what to send; with none, wait for a call")
    add("--out", metavar="FILE", help="for what is received; - is standard output")
    add("--device", help="be one station on this sound card (default: simulate both)")
    add(
        "--rates",
        type=_rates,
        default=DEFAULT_RATES,
        metavar="A,B,C",
        help=f"one to three of {', '.join(map(str, RATES))}; one is a fixed rate "
        f"(default: {','.join(map(str, DEFAULT_RATES))})",
    )
    add(
        "--patience",
        type=bounded(seconds, 1, 1e9),
        default=180.0,
        metavar="SECONDS",
        help="give up when no data has moved for this long (default: 180)",
    )
    options.add_sample_rate(parser, f"of the sound card (default: {options.AUDIO_RATE_HZ})")
    options.add_level(parser)
    options.add_snr(parser, "of the simulated channel, in 3 kHz")
    options.add_channel(parser)


def run(arguments: argparse.Namespace) -> int:
    given = [name for name in _SIMULATION if getattr(arguments, name)]
    given += ["snr"] * (arguments.snr is not None)
    if arguments.device and given:
        raise InputError(f"--{given[0]} is for the simulated channel, and not for --device")
    if not arguments.file and not (arguments.device and arguments.out):
        raise InputError("give a FILE to send, or --device and --out to wait for a call")
    inputs = options.inputs_from(arguments)
    check_outputs([arguments.out], inputs)
    if arguments.device:
        stations = [ArqStation(arguments.rates)]
    else:
        stations = [ArqStation(arguments.rates, seed=2 * arguments.seed + i) for i in range(2)]
    if arguments.file:
        stations[0].send(read_octets(inputs[0], MAX_QUEUED_OCTETS))
    if arguments.device and not arguments.out:
        stations[0].hold()  # what it took, it would have to throw away
    steps = (
        _on_card(stations[0], arguments) if arguments.device else _simulated(stations, arguments)
    )
    with ExitStack() as stack:
        stop = stack.enter_context(stop_request()) if arguments.device else None
        bar = stack.enter_context(progress(stations[0].unsent_octets or None, "B"))
        transfer = Transfer(stations, arguments.patience, bar)
        try:
            for _ in stack.enter_context(closing(steps)):
                if transfer.update() or (stop and stop.is_set()):
                    break
        except InputError as error:
            if transfer.fault and not transfer.octets:
                raise
            options.say(str(error))
    transfer.summarise()
    if arguments.out and (transfer.octets or transfer.messages):
        with safe_output(arguments.out, inputs) as file:
            Output(file).write(transfer.octets)
    if transfer.fault and not transfer.octets:
        raise InputError(transfer.fault)
    if transfer.fault:
        options.say(transfer.fault)
    return CUT_SHORT if transfer.fault else 0


def _simulated(
    stations: list[ArqStation], arguments: argparse.Namespace
) -> Generator[None, None, None]:
    channels = [
        Watterson(
            options.paths_from(arguments),
            arguments.snr,
            seed=arguments.seed ^ way << 63,
            **{k: -v if way else v for k, v in options.impairments_from(arguments).items()},
        )
        for way in range(2)
    ]
    pair = ArqPair(stations, channels)
    while True:
        pair.step()
        yield


def _on_card(station: ArqStation, arguments: argparse.Namespace) -> Generator[None, None, None]:
    from ..audio.sound_card import play, record

    rate_hz = arguments.sample_rate or options.AUDIO_RATE_HZ
    heard, sent = FromAudio(rate_hz), ToAudio(rate_hz, arguments.level)
    with play(arguments.device, rate_hz) as output, record(arguments.device, rate_hz) as capture:
        output.write(np.zeros((1, round(LEAD_S * rate_hz)), np.float32))
        for audio in capture:
            output.write(sent.push(station.push(heard.push(audio[0])))[None])
            yield


def _rates(text: str) -> list[int]:
    return [options.bit_rate(word) for word in text.replace(",", " ").split()]
