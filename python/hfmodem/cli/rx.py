"""hfmodem rx: audio to the messages in it."""

import argparse
import threading
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from gnuradio.modemkit.cli.interrupts import stop_request
from gnuradio.modemkit.cli.progress import make_room, progress
from gnuradio.modemkit.cli.values import bounded, seconds
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.output import safe_output
from gnuradio.modemkit.recordings.wav_reader import open_wav

from ..audio.conversion import check_format
from ..audio.listener import Listener
from ..modem import WAVEFORMS, Receiver
from ..waveform import Data
from . import options
from .rx_report import CUT_SHORT, Report


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("file", nargs="?", metavar="FILE", help="WAV; - is standard input")
    source.add_argument("--device", help="a sound card, such as default or plughw:1")
    add("--out", default="-", metavar="FILE", help="default: standard output")
    options.add_waveform(parser)
    add(
        "--raw", action="store_true", help="all decoded bits, and not the message between its words"
    )
    choice = parser.add_mutually_exclusive_group()
    default = "whichever of a file's has the transmission; a card's first"
    options.add_audio_channel(choice, f"1 is left (default: {default})")
    choice.add_argument(
        "--diversity", action="store_true", help="two channels are two receivers: combine them"
    )
    options.add_sample_rate(parser, f"of the sound card (default: {options.AUDIO_RATE_HZ})")
    add("--seconds", type=bounded(seconds, 0.001, 1e9), help="stop after this much audio")


def run(arguments: argparse.Namespace) -> int:
    mode = arguments.waveform, arguments.rate, arguments.interleaver
    receiver = partial(Receiver, *mode, raw=arguments.raw, diversity=arguments.diversity)
    settings = receiver().settings
    with ExitStack() as stack:
        source = stack.enter_context(_source(arguments))
        name = arguments.device or source.name
        listener = Listener(receiver, source.rate_hz, _choices(arguments, source.channels, name))
        inputs = options.inputs_from(arguments)
        report = Report(stack.enter_context(safe_output(arguments.out, inputs)), arguments.raw)
        # What is live cannot be decoded again, so there Ctrl-C is the end of the input.
        live = arguments.device or not Path(arguments.file).is_file()
        _listen(source, listener, report, arguments.seconds, stack if live else None)
        if not report.octets and not report.whole:
            raise InputError(
                _nothing(arguments, settings, report, f"{listener.time_s:.1f} s of {name}")
            )
    return CUT_SHORT if report.cut_short else 0


def _source(arguments: argparse.Namespace) -> Any:
    if not arguments.device:
        if arguments.sample_rate:
            raise InputError("--sample-rate is for a sound card: a WAV file gives its own")
        return open_wav(arguments.file, check_format)
    from ..audio.sound_card import record

    channels = 2 if arguments.diversity else arguments.audio_channel or 1
    return record(arguments.device, arguments.sample_rate or options.AUDIO_RATE_HZ, channels)


def _choices(arguments: argparse.Namespace, channels: int, name: str) -> list[tuple[int, ...]]:
    if arguments.diversity:
        if channels != 2:
            raise InputError(f"--diversity needs two channels, and {name} has {channels}")
        return [(0, 1)]
    if arguments.audio_channel is None:
        return [(channel,) for channel in range(channels)]
    if arguments.audio_channel > channels:
        raise InputError(f"{name} has no channel {arguments.audio_channel}, only {channels}")
    return [(arguments.audio_channel - 1,)]


def _listen(
    source: Any, listener: Listener, report: Report, most_s: float | None, live: ExitStack | None
) -> None:
    stop = live.enter_context(stop_request()) if live else threading.Event()
    left = round((most_s or 1e12) * source.rate_hz)
    with progress(None if live else most_s or source.duration_s, "s") as bar:
        try:
            for audio in source:
                if events := listener.push(audio[:, :left]):
                    if not all(isinstance(event, Data) for event in events):
                        make_room(bar)
                    report.add(events, listener.channels if source.channels > 1 else ())
                bar.update(audio.shape[1] / source.rate_hz)
                left -= audio.shape[1]
                if left <= 0 or stop.is_set():
                    break
        except InputError as error:
            if not report.octets:
                raise
            options.say(str(error))  # a card that is gone must not take the output with it
    report.add(listener.flush(), listener.channels if source.channels > 1 else ())
    if source.cut_short:
        options.say(f"the file ends after {listener.time_s:.1f} of its {source.duration_s:.1f} s")
    if listener.bad_samples:
        options.say(f"{listener.bad_samples} samples were not numbers, and were taken as 0")


def _nothing(arguments: argparse.Namespace, settings: Any, report: Report, where: str) -> str:
    if not report.transmissions:
        return f"no transmission of waveform {arguments.waveform} was found in {where}"
    text = f"a signal but no {'data' if arguments.raw else 'message'} was found in {where}"
    hints = [] if arguments.raw else ["--raw needs no start word"]
    if not WAVEFORMS[arguments.waveform].announced:
        told = f"--rate {settings.rate} --interleaver {settings.interleaver}"
        hints.insert(0, f"is {told} right?")
    return f"{text}: {' '.join(hints)}" if hints else text
