"""`wibeem rx`: the frames of a recording."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import ExitStack

from gnuradio.modemkit.cli.interrupts import stop_request
from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.cli.values import hertz
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.output import is_stdout, safe_output
from gnuradio.modemkit.recordings.streams import Source, open_source
from gnuradio.modemkit.text import printable

from .. import assumed
from ..modes import BANDS, centre_hz, nearest_channel
from ..receiver import Counters, Frame, Receiver
from ..reports import json_line, pcap_writer, text_line
from . import options


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="SigMF, WAV, or raw I and Q; - is standard input")
    add("--sample-rate", type=options.sample_rate, metavar="R", help="unless the file states it")
    add("--datatype", help="of a raw file: cf32, ci16, ci8, cu8 ... (default: by ending, or cf32)")
    add(
        "--channel",
        type=options.channel,
        metavar="K",
        help="0: BPSK at 20 kbit/s, 1-10: at 40, 11-26: O-QPSK at any rate "
        "(default: that nearest to the file's centre frequency, or else each band in turn)",
    )
    add(
        "--offset",
        type=hertz,
        metavar="HZ",
        help="of the channel from the samples' centre (default: from the file's frequency, or 0)",
    )
    add("--json", action="store_true", help="print each frame as a line of JSON")
    add("--pcap", metavar="FILE", help="also write the frames for Wireshark; - is standard output")
    add("--no-fcs", action="store_true", help="tell Wireshark that the frames end in no FCS")


def run(arguments: argparse.Namespace) -> None:
    if arguments.json and is_stdout(arguments.pcap):
        raise InputError("--json and --pcap cannot both have standard output")
    source = open_source(arguments.file, arguments.datatype)
    sample_rate = arguments.sample_rate or source.sample_rate
    if not sample_rate:
        raise InputError(f"{arguments.file} does not state its sample rate: give --sample-rate")
    receivers = [Receiver(sample_rate, *each) for each in _tunings(arguments, source, sample_rate)]
    for note in source.notes:
        print(printable(f"{arguments.file}: {note}"), file=sys.stderr)

    with ExitStack() as stack:
        if arguments.pcap:
            inputs = [*source.files, arguments.settings]
            file = stack.enter_context(safe_output(arguments.pcap, inputs))
            capture = pcap_writer(file, not arguments.no_fcs)
        for receiver in receivers:
            for frame in _frames(receiver, source):
                if arguments.pcap:
                    capture.write(frame.psdu, frame.time_s)
                if is_stdout(arguments.pcap):
                    file.flush()
                else:
                    print(json_line(frame) if arguments.json else text_line(frame), flush=True)
            if receiver.counters.frames or receiver.counters.cut_short or source.length is None:
                break
    print(_summary(receiver.counters), file=sys.stderr)


def _tunings(
    arguments: argparse.Namespace, source: Source, sample_rate: float
) -> list[tuple[int, float]]:
    """The channels to try, with their offsets. A centre near no channel is some IF, and ignored."""
    channel, offset_hz = arguments.channel, arguments.offset
    if source.centre_hz:
        nearest = nearest_channel(source.centre_hz + (offset_hz or 0))
        if abs(centre_hz(nearest) - source.centre_hz) <= sample_rate / 2:
            channel = nearest if channel is None else channel
            offset_hz = centre_hz(channel) - source.centre_hz if offset_hz is None else offset_hz
    held = [band.channels[0] for band in reversed(BANDS) if band.width_hz <= sample_rate]
    channels = [channel] if channel is not None else held or [assumed.DEFAULT_CHANNEL]
    return [(each, offset_hz or 0.0) for each in channels]


def _frames(receiver: Receiver, source: Source) -> Iterator[Frame]:
    """A pipe may have no end, so Ctrl-C ends it as a file's end would."""
    with ExitStack() as stack:
        stop = stack.enter_context(stop_request()) if source.length is None else None
        bar = stack.enter_context(progress(source.length, "sample"))
        for piece in source.pieces():
            yield from receiver.push(piece)
            bar.update(len(piece))
            if stop and stop.is_set():
                break
    yield from receiver.flush()


def _summary(counters: Counters) -> str:
    text = (
        f"frames: {counters.frames}, without a good FCS: {counters.bad_fcs}, "
        f"cut short: {counters.cut_short}"
    )
    if counters.bad_samples:
        text += f", samples not finite or absurdly large: {counters.bad_samples}"
    if not counters.frames:
        text += ". Are --sample-rate, --datatype and --offset right?"
    return text
