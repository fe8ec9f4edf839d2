"""hfmodem channel: a WAV file as a receiver would hear it."""

import argparse
import io
from collections.abc import Iterator
from typing import IO, cast

import numpy as np
from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.output import check_outputs, seekable_input
from gnuradio.modemkit.recordings.pcm import Audio
from gnuradio.modemkit.recordings.wav_reader import WavReader
from gnuradio.modemkit.recordings.wav_writer import MAX_OCTETS, create_wav

from ..audio.conversion import LOWEST_OUTPUT_HZ, ToAudio, check_format
from ..channel.recorded import analytic, carried, powers
from ..channel.watterson import NOISE_BANDWIDTH_HZ, Watterson
from ..waveform import SAMPLE_RATE_HZ
from . import options
from .audio_output import AudioOutput


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="WAV; - is standard input")
    add("--out", required=True, metavar="FILE.wav", help="- is standard output")
    options.add_snr(parser, "the signal, pauses left out, over the noise in 3 kHz")
    options.add_channel(parser)
    options.add_audio_channel(parser, "of the input; 1 is left (default: the strongest)")
    add(
        "--diversity",
        choices=("receive", "transmit"),
        help="two independent channels: to two receivers, or from the two of tx --diversity",
    )
    options.add_sample_rate(parser, "default: that of the input")
    options.add_width(parser)
    options.add_level(parser)


def run(arguments: argparse.Namespace) -> None:
    inputs = options.inputs_from(arguments)
    check_outputs([arguments.out], inputs)
    with seekable_input(arguments.file, MAX_OCTETS) as file:
        reader = _rewound(file, inputs[0])
        signals = analytic(_shown(reader, "measuring"), reader.rate_hz, [*range(reader.channels)])
        rows, power = _choose(arguments, powers(signals, reader.channels))
        summed = arguments.diversity == "transmit"
        channels = [
            Watterson(
                options.paths_from(arguments),
                None if branch and summed else arguments.snr,
                signal_power=power,
                seed=arguments.seed ^ branch << 63,
                **options.impairments_from(arguments),
            )
            for branch in range(len(rows))
        ]
        if arguments.snr is not None:  # --level is that of signal and noise together
            power *= 1 + 10 ** (-arguments.snr / 10) * SAMPLE_RATE_HZ / 2 / NOISE_BANDWIDTH_HZ
        rate_hz = arguments.sample_rate or max(reader.rate_hz, LOWEST_OUTPUT_HZ)
        converters = [ToAudio(rate_hz, arguments.level, power) for _ in rows[summed:]]
        coding = options.CODINGS[arguments.bits]
        with create_wav(arguments.out, rate_hz, len(converters), coding, inputs) as writer:
            output = AudioOutput(writer.write, converters)
            signals = analytic(_shown(_rewound(file, inputs[0]), "fading"), reader.rate_hz, rows)
            for heard in carried(signals, channels):
                output.push(heard.sum(axis=0) if summed else heard)
            output.finish()


def _rewound(file: IO[bytes], name: str) -> WavReader:
    file.seek(0)
    return WavReader(cast(io.BufferedIOBase, file), name, check_format)


def _shown(reader: WavReader, job: str) -> Iterator[Audio]:
    with progress(reader.duration_s, "s", job) as bar:
        for audio in reader:
            yield audio
            bar.update(audio.shape[1] / reader.rate_hz)


def _choose(arguments: argparse.Namespace, powers: list[float]) -> tuple[list[int], float]:
    """The audio channel that goes into each Watterson channel, and the power that is sent."""
    if arguments.diversity == "transmit":
        if len(powers) != 2:
            raise InputError(f"transmit diversity needs two channels, not {len(powers)}")
        rows, power = [0, 1], sum(powers)
    else:
        row = (arguments.audio_channel or 1 + int(np.argmax(powers))) - 1
        if row >= len(powers):
            raise InputError(f"{arguments.file} has no channel {row + 1}, only {len(powers)}")
        rows, power = [row] * (2 if arguments.diversity else 1), powers[row]
    if not power:
        raise InputError(f"{arguments.file} holds no signal: it is silent, or shorter than 20 ms")
    return rows, power
