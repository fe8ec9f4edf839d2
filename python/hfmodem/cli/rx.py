"""hfmodem rx: audio to the messages in it."""

import argparse
import threading
from collections.abc import Iterable
from contextlib import ExitStack
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from gnuradio.modemkit.cli.interrupts import stop_request
from gnuradio.modemkit.cli.progress import make_room, progress
from gnuradio.modemkit.cli.values import bounded, seconds
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.output import safe_output
from gnuradio.modemkit.recordings.pcm import Audio

from ..audio.conversion import LOWEST_INPUT_HZ
from ..audio.listener import Listener
from ..audio.source import Input, open_file
from ..modem import WAVEFORMS, Receiver
from ..scout.modes import Told
from ..scout.sections import Plan, Scout
from ..waveform import Data
from . import options
from .rx_report import CUT_SHORT, Report


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The waveform, rate and interleaver are found from the signal, unless given."
    add = parser.add_argument
    source = parser.add_mutually_exclusive_group(required=True)
    kinds = "WAV, FLAC, Ogg, MP3, SigMF or raw; - is standard input"
    source.add_argument("file", nargs="?", metavar="FILE", help=kinds)
    source.add_argument("--device", help="a sound card, such as default or plughw:1")
    add("--out", default="-", metavar="FILE", help="default: standard output")
    options.add_waveform(parser, default=None)
    add(
        "--raw", action="store_true", help="all decoded bits, and not the message between its words"
    )
    choice = parser.add_mutually_exclusive_group()
    default = "whichever of a file's has the transmission; a card's first"
    options.add_audio_channel(choice, f"1 is left (default: {default})")
    choice.add_argument(
        "--diversity", action="store_true", help="two channels are two receivers: combine them"
    )
    choice.add_argument("--iq", action="store_true", help="two channels are I and Q (default: try)")
    rate = f"of raw samples, or of the sound card (default: {options.AUDIO_RATE_HZ})"
    options.add_sample_rate(parser, rate, lowest_hz=LOWEST_INPUT_HZ)
    add(
        "--datatype", help="of raw samples, unless the file's ending says it: cf32, ci16, ri16, ..."
    )
    add("--seconds", type=bounded(seconds, 0.001, 1e9), help="stop after this much audio")


def run(arguments: argparse.Namespace) -> int:
    told = Told(arguments.waveform, arguments.rate, arguments.interleaver)
    with ExitStack() as stack:
        source = stack.enter_context(_source(arguments))
        name = arguments.device or source.name
        iq = arguments.iq or getattr(source, "iq", False) or None
        channels = _channels(arguments, source.channels, name, bool(iq))
        inputs = [*options.inputs_from(arguments), *getattr(source, "files", ())]
        # What is live cannot be decoded again, so there Ctrl-C is the end of the input.
        live = bool(arguments.device or not Path(arguments.file).is_file())
        stop = stack.enter_context(stop_request()) if live else threading.Event()
        heard = Input(source, channels, arguments.seconds, stop)
        scout = Scout(heard, source.rate_hz, told, False if arguments.diversity else iq, once=live)
        report = Report(stack.enter_context(safe_output(arguments.out, inputs)), arguments.raw)
        sections: Iterable[tuple[Plan, Audio]] = scout
        if live and told.waveform and told.settles(told.waveform) and not (arguments.raw or iq):
            sections = ((scout.plan, audio) for audio in heard)
        with progress(None if live else arguments.seconds or source.duration_s, "s") as bar:
            time_s = _receive(sections, arguments, source, channels, report, bar)
        if heard.fault and not report.octets:
            raise heard.fault
        if source.cut_short:
            options.say(f"the file ends after {time_s:.1f} of its {source.duration_s:.1f} s")
        if not report.octets and not report.whole:
            raise InputError(_nothing(told, scout, report, f"{time_s:.1f} s of {name}"))
        # A card that is gone must not take the output with it.
        for note in filter(
            None, [heard.fault, *scout.doubts * (not report.whole or bool(str(told)))]
        ):
            options.say(str(note))
    return CUT_SHORT if report.cut_short else 0


def _source(arguments: argparse.Namespace) -> Any:
    if not arguments.device:
        return open_file(arguments.file, arguments.sample_rate, arguments.datatype)
    from ..audio.sound_card import record

    channels = 2 if arguments.diversity or arguments.iq else arguments.audio_channel or 1
    return record(arguments.device, arguments.sample_rate or options.AUDIO_RATE_HZ, channels)


def _channels(arguments: argparse.Namespace, count: int, name: str, iq: bool) -> list[int]:
    if iq and (arguments.diversity or arguments.audio_channel):
        raise InputError(f"{name} holds I and Q, and not audio channels")
    if (arguments.diversity or iq) and count != 2:
        flag = "--iq" if iq else "--diversity"
        raise InputError(f"{flag} needs two channels, and {name} has {count}")
    if arguments.audio_channel is None:
        return [*range(count)]
    if arguments.audio_channel > count:
        raise InputError(f"{name} has no channel {arguments.audio_channel}, only {count}")
    return [arguments.audio_channel - 1]


def _receive(
    sections: Iterable[tuple[Plan, Audio]],
    arguments: argparse.Namespace,
    source: Any,
    channels: list[int],
    report: Report,
    bar: Any,
) -> float:
    """Returns the seconds of audio."""
    time_s, bad_samples = 0.0, 0
    for plan, pieces in groupby(sections, key=lambda section: section[0]):
        mode, iq = plan.mode or (arguments.rate, arguments.interleaver), plan.tuning.iq
        mode = mode if plan.mode or arguments.waveform else (None, None)
        both = arguments.diversity
        receiver = partial(Receiver, plan.waveform, *mode, raw=arguments.raw, diversity=both)
        rows = range(1 if iq else len(channels))
        choices: list[tuple[int, ...]] = [(0, 1)] if both else [(row,) for row in rows]
        listener = Listener(receiver, source.rate_hz, choices, plan.tuning, time_s)
        report.begin(plan.waveform, plan.tuning, channels if source.channels > 1 and not iq else ())
        for _, audio in pieces:
            samples = audio[:1] + 1j * audio[1:] if iq else audio
            if events := [] if plan.refused else listener.push(samples):
                if not all(isinstance(event, Data) for event in events):
                    make_room(bar)
                report.add(events, listener.channels)
            time_s += audio.shape[1] / source.rate_hz
            bar.update(audio.shape[1] / source.rate_hz)
        report.add(listener.flush(), listener.channels)
        bad_samples += listener.bad_samples
    if bad_samples:
        options.say(f"{bad_samples} samples were not numbers, and were taken as 0")
    return time_s


def _nothing(told: Told, scout: Scout, report: Report, where: str) -> str:
    plan, hints = scout.plan, [*scout.doubts]
    if plan.refused and (usual := told.usual(plan.waveform)):
        hints.append(f"the options mean --rate {usual[0]} --interleaver {usual[1]}")
    if not report.transmissions:
        text = f"no transmission of waveform {told.waveform or ', '.join(WAVEFORMS)} was found"
        text = "nothing was decoded" if plan.refused else text
    else:
        text = f"a signal but no {'data' if report.raw else 'message'} was found"
        if plan.mode and (hints or str(told)):
            hints.append(f"is --rate {plan.mode[0]} --interleaver {plan.mode[1]} right?")
        hints += [] if report.raw else ["--raw needs no start word"]
    return f"{text} in {where}{': ' * bool(hints)}{'; '.join(hints)}"
