"""hfmodem tx: a file as one transmission."""

import argparse
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.cli.values import bounded, whole
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.recordings.wav_writer import create_wav

from ..audio.conversion import ToAudio
from ..message import EndWordGuard
from ..modem import Transmitter
from ..waveform import to_bits
from . import options
from .audio_output import AudioOutput

_OWN_SETTINGS = ("sync_hz", "agc_blocks")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="what to send; - is standard input")
    target = parser.add_mutually_exclusive_group(required=True)
    target.add_argument("--out", metavar="FILE.wav", help="- is standard output")
    target.add_argument("--device", help="a sound card, such as default or plughw:1")
    options.add_waveform(parser)
    add("--raw", action="store_true", help="send no start or end word")
    add(
        "--sync-tone",
        dest="sync_hz",
        type=whole,
        metavar="HZ",
        help="annex1: 2915 (default) or 825",
    )
    add(
        "--agc-blocks",
        type=bounded(whole, 0, 7),
        metavar="N",
        help="4539: blocks before the preamble in which the radios' gain may settle",
    )
    options.add_sample_rate(parser, f"default: {options.AUDIO_RATE_HZ}")
    options.add_width(parser)
    options.add_level(parser)
    spread = parser.add_mutually_exclusive_group()
    options.add_audio_channel(spread, "the same audio on N channels", "--audio-channels")
    spread.add_argument(
        "--diversity", action="store_true", help="Annex 4: two channels for two transmitters"
    )


def run(arguments: argparse.Namespace) -> None:
    own = {name: value for name in _OWN_SETTINGS if (value := getattr(arguments, name)) is not None}
    mode = arguments.waveform, arguments.rate, arguments.interleaver
    transmitter = Transmitter(*mode, raw=arguments.raw, diversity=arguments.diversity, **own)
    settings, branches = transmitter.settings, 1 + arguments.diversity
    rate_hz = arguments.sample_rate or options.AUDIO_RATE_HZ
    copies, inputs = arguments.audio_channels or 1, options.inputs_from(arguments)
    channels, path = branches * copies, Path(inputs[0])
    with ExitStack() as stack:
        piped = arguments.file == "-"
        file: Any = sys.stdin.buffer if piped else stack.enter_context(path.open("rb"))
        if not file.peek(1):
            raise InputError(f"there is nothing to send: {path} is empty")
        if arguments.device:
            from ..audio.sound_card import play

            target: Any = play(arguments.device, rate_hz, channels)
        else:
            coding = options.CODINGS[arguments.bits]
            target = create_wav(arguments.out, rate_hz, channels, coding, inputs)
        converters = [ToAudio(rate_hz, arguments.level, 1 / branches) for _ in range(branches)]
        write = stack.enter_context(target).write
        output = AudioOutput(write, converters, copies)
        bar = stack.enter_context(progress(path.stat().st_size or None, "B"))
        sent, guard = 0, EndWordGuard()
        while part := file.read1(settings.rate // 8):
            if not arguments.raw:
                guard.check(part)
            output.push(transmitter.push(to_bits(part)))
            sent += len(part)
            bar.update(len(part))
        output.push(transmitter.end())
        output.finish()
    options.say(
        f"{sent} bytes in {output.time_s:.1f} s: {arguments.waveform}, {settings.rate} bit/s, "
        f"interleaver {settings.interleaver}"
    )
