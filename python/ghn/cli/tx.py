"""`ghn tx`: sends a file, test frames or PROBEs through a radio, as one continuous stream."""

import argparse
import itertools
import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import cache

import numpy as np
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.cli import values
from gnuradio.modemkit.cli.interrupts import stop_request
from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.memory import keep_freed_memory
from gnuradio.modemkit.output import seekable_input

from ..dll.transfer import MAX_FILE_OCTETS, FileSender
from ..errors import GhnError
from ..measure.sounding import sounding_header
from ..pcs import codes
from ..pcs.header import MsgHeader
from ..radio.radio import Radio
from ..receiver.receiver import Receiver
from ..transmitter import Transmitter
from . import frame_options, options
from .radio_options import add_limits, add_radio_options, radio_settings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        metavar="FILE",
        help="for `ghn rx --out`; - is standard input (default: random frames, until Ctrl-C)",
    )
    parser.add_argument(
        "--repeat",
        type=values.bounded(values.whole, 0, 1e9),
        metavar="N",
        help="send the file so many times, each filling what the others lost; 0 is for ever",
    )
    parser.add_argument("--probe", action="store_true", help="PROBEs for `ghn sound --listen`")
    add_limits(parser)
    frame_options.add_timing(parser)
    options.add_band(parser, default="pb25", deep_notches=True)
    frame_options.add_frames(parser)
    add_radio_options(parser, receive=False)


def run(arguments: argparse.Namespace) -> None:
    if arguments.file is None and arguments.repeat is not None:
        raise GhnError("--repeat needs a FILE; --frames and --seconds limit other frames")
    if arguments.file is not None and arguments.probe:
        raise GhnError("a PROBE carries no file: give FILE or --probe")
    keep_freed_memory()
    band = options.band_from(arguments)
    tables = frame_options.tables_from(arguments, band)
    transmitter = Transmitter(band, arguments.ports, tables, arguments.fill_seeds)
    gap = np.zeros((arguments.ports, round(arguments.gap * band.sample_rate)), np.complex64)
    sent = samples = 0
    with ExitStack() as stack:
        frames = _chosen_frames(arguments, transmitter, stack)
        radio = stack.enter_context(Radio(band, radio_settings(arguments), receive=False))
        stop = stack.enter_context(stop_request())
        bar = stack.enter_context(progress(arguments.frames, "frames"))
        most = (arguments.seconds or math.inf) * radio.sample_rate
        radio.write(gap, end=False)
        for frame in itertools.islice(frames, arguments.frames):
            radio.write(frame, end=False, copy=False)
            radio.write(gap, end=False, copy=False)
            sent, samples = sent + 1, samples + frame.shape[1] + gap.shape[1]
            bar.update()
            if stop.is_set() or samples >= most:
                break
        # Echoes and a receiver's filters must run out before the stream ends.
        radio.write(np.zeros((arguments.ports, 2 * band.subcarriers), np.complex64))
    print(
        f"{sent} frame{'s' * (sent != 1)} of {band.name} in {samples / radio.sample_rate:.4g} s "
        f"at {radio.tuning.rate_hz / 1e6:g} MS/s; {radio.counters}"
    )


def _chosen_frames(
    arguments: argparse.Namespace, transmitter: Transmitter, stack: ExitStack
) -> Iterator[Samples]:
    """Anything wrong with the options shows here, before a radio is opened."""
    if arguments.probe:
        return itertools.repeat(transmitter.send(sounding_header(arguments.ports)))
    header = frame_options.header_from(arguments)
    blocks = frame_options.blocks_from(arguments, transmitter, header)
    receiver = Receiver(
        transmitter.band, transmitter.ports, transmitter.tables, transmitter.fill_seeds
    )
    frame_options.check_receivable(receiver, next(_random_frames(transmitter, header, blocks)))
    if arguments.file is None:
        return _random_frames(transmitter, header, blocks)
    file = stack.enter_context(seekable_input(arguments.file, MAX_FILE_OCTETS))
    sender = FileSender(file, codes.BLOCK_OCTETS[header.blksz])
    repeats = 1 if arguments.repeat is None else arguments.repeat
    return _file_frames(transmitter, header, blocks, sender, repeats)


def _headers(header: MsgHeader) -> Iterator[MsgHeader]:
    """The scrambler's seed changes, so that equal data makes no spectral lines."""
    return itertools.cycle([replace(header, si=si) for si in range(1, 16)])


def _random_frames(transmitter: Transmitter, header: MsgHeader, blocks: int) -> Iterator[Samples]:
    random, octets = np.random.PCG64(0), blocks * codes.BLOCK_OCTETS[header.blksz]
    for each in _headers(header):
        yield transmitter.send(each, random.random_raw(-(-octets // 8)).view(np.uint8)[:octets])


def _file_frames(
    transmitter: Transmitter, header: MsgHeader, blocks: int, sender: FileSender, repeats: int
) -> Iterator[Samples]:
    headers, block_octets = _headers(header), codes.BLOCK_OCTETS[header.blksz]
    filled = cache(lambda count: transmitter.plan(header, count * block_octets).blocks)
    for _ in range(repeats) if repeats else itertools.count():
        sender.rewind()
        while sender.remaining:
            yield transmitter.send(
                next(headers), sender.mpdu(filled(min(blocks, sender.remaining)))
            )
