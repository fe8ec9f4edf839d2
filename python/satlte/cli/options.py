"""The options that several commands take, and how they read a recording."""

import argparse
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack

from gnuradio.modemkit.cli.interrupts import stop_request
from gnuradio.modemkit.cli.progress import make_room, progress
from gnuradio.modemkit.cli.values import bounded, samples_a_second, whole
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.recordings.names import named
from gnuradio.modemkit.recordings.streams import Source, open_channels
from gnuradio.modemkit.text import printable

from ..search.synchroniser import MOST_ANTENNAS
from ..search.timing import MOST_RATE_HZ, NARROW_HZ
from ..stream.receiver import Receiver
from ..stream.reports import TransportBlock

sample_rate = bounded(samples_a_second, NARROW_HZ, MOST_RATE_HZ)
cell_id = bounded(whole, 0, 503)


def _decimal_or_hex(text: str) -> int:
    return int(text, 16) if re.fullmatch(r"(?i)0x[0-9a-f]+", text) else whole(text)


rnti = bounded(_decimal_or_hex, 1, 0xFFFF)


def add_recording(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recording", metavar="RECORDING", help="SigMF, WAV, or raw I and Q; - is standard input")
    add("--sample-rate", type=sample_rate, metavar="R", help="unless the recording states it")
    add("--datatype", help="of a raw file: ci8, cu8, ci16_le, cf32_le ... (default: by ending)")


def open_recording(arguments: argparse.Namespace) -> tuple[Source, float]:
    """With its sample rate. Each channel is an antenna."""
    name = arguments.recording
    source = open_channels(name, arguments.datatype)
    rate_hz, notes = arguments.sample_rate or source.sample_rate, list(source.notes)
    if not rate_hz and source.files and (rate_hz := named(source.files[0])[1]):
        notes.append(f"its name says {rate_hz / 1e6:g} MS/s")
    if not rate_hz:
        raise InputError(f"{name} does not state its sample rate: give --sample-rate")
    if source.channels > MOST_ANTENNAS:
        raise InputError(f"{name} has {source.channels} channels; the most is {MOST_ANTENNAS}")
    for note in notes:
        print(printable(f"{name}: {note}"), file=sys.stderr)
    return source, rate_hz


def received(receiver: Receiver, source: Source) -> Iterator[list[TransportBlock]]:
    """A pipe may have no end, so Ctrl-C ends it as a file's end would."""
    with ExitStack() as stack:
        stop = stack.enter_context(stop_request()) if source.length is None else None
        bar = stack.enter_context(progress(source.length, "sample"))
        for piece in source.pieces():
            if blocks := receiver.push(piece):
                make_room(bar)
                yield blocks
            bar.update(piece.shape[1])
            if stop and stop.is_set():
                break
    yield receiver.flush()
    if bad := receiver.bad_samples:
        print(f"samples not finite or absurdly large, and ignored: {bad}", file=sys.stderr)


def no_cell(source: Source, rate_hz: float) -> str:
    """With the likeliest cause."""
    if source.length is not None and source.length < 0.01 * rate_hz:
        return f"no cell was found in {1e3 * source.length / rate_hz:.3g} ms; a frame takes 10"
    return "no cell was found. Are --sample-rate and --datatype right?"
