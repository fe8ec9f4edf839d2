"""`ghn rx`: receives through a radio, to the terminal, a file, pcap, SigMF or a monitor."""

import argparse
import math
from contextlib import ExitStack

from gnuradio.modemkit.cli import values
from gnuradio.modemkit.cli.interrupts import stop_request
from gnuradio.modemkit.memory import keep_freed_memory
from gnuradio.modemkit.output import check_outputs, seekable_output

from ..dll.transfer import FileReceiver
from ..errors import GhnError
from ..listening.listener import Listener
from ..radio.front_end import Chunk
from ..radio.radio import Radio
from ..receiver.receiver import Receiver
from ..receiver.relay import MOST_THREADS, machine_threads
from ..recordings.sigmf import recording_files
from . import frame_options, options
from .listening import add_passphrase, passphrase_from, table_notes
from .radio_options import add_limits, add_monitor, add_radio_options, radio_settings
from .recording_options import say
from .rx_outputs import Outputs

POLL_S = 0.1
GATHER_S = 0.003


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "It runs until a limit is met or Ctrl-C is pressed, and then completes its files."
    )
    add_limits(parser)
    parser.add_argument(
        "--threads",
        type=values.bounded(values.whole, 1, MOST_THREADS),
        default=machine_threads(),
        metavar="N",
        help="that read frames and decode their blocks (default: one for each core)",
    )
    group = parser.add_argument_group("output")
    lines = group.add_mutually_exclusive_group()
    lines.add_argument("--json", action="store_true", help="print a line of JSON for each frame")
    lines.add_argument("--quiet", action="store_true", help="print no line for each frame")
    group.add_argument("--out", metavar="FILE", help="what `ghn tx FILE` sends; stops once whole")
    group.add_argument("--pcap", metavar="FILE", help="each frame's header and MPDU")
    group.add_argument(
        "--sigmf", metavar="RECORDING", help="the samples, annotated with their frames"
    )
    add_monitor(group)
    add_passphrase(parser)
    options.add_band(parser, default="pb25", deep_notches=True)
    frame_options.add_tables(parser)
    add_radio_options(parser, transmit=False)


def run(arguments: argparse.Namespace) -> None:
    keep_freed_memory()
    band = options.band_from(arguments)
    tables = frame_options.tables_from(arguments, band)
    known = (tables, arguments.fill_seeds, arguments.threads, passphrase_from(arguments))
    receiver = Listener(band, arguments.ports, *known)
    recording = recording_files(arguments.sigmf) if arguments.sigmf else ()
    inputs = [*options.inputs_of(arguments), *(arguments.bmat or ())]
    check_outputs([arguments.out, arguments.pcap, *recording], inputs)
    with ExitStack() as outer:  # a file that is not whole must not cost the other outputs
        file = None
        if arguments.out:
            file = FileReceiver(outer.enter_context(seekable_output(arguments.out)))
        with ExitStack() as stack:
            outputs = Outputs(arguments, band, file, stack)
            with Radio(band, radio_settings(arguments), transmit=False) as radio:
                failure = _receive(arguments, radio, receiver, outputs)
        met = receiver.counters
        say(
            f"{outputs.frames} frame{'s' * (outputs.frames != 1)} in "
            f"{receiver.position / radio.sample_rate:.4g} s, {met.bad_blocks} of {met.blocks} "
            f"blocks bad, {met.bad_headers} preambles without a good header; {radio.counters}"
        )
        for note in table_notes(receiver):
            say(note)
        if failure:
            raise failure
        if file:
            try:
                file.check()
            except GhnError as error:
                raise GhnError(f"{arguments.out} was not written: {error}") from None
    if file:
        say(f"{arguments.out}: {file.size} bytes, SHA-256 checked")


def _receive(
    arguments: argparse.Namespace, radio: Radio, receiver: Receiver, outputs: Outputs
) -> GhnError | None:
    """Returns the error of a device that failed, so that what came before it is kept."""
    most = round(arguments.seconds * radio.sample_rate) if arguments.seconds else math.inf
    least = 0 if radio.waits else round(GATHER_S * radio.sample_rate)
    with stop_request() as stop:
        say(f"receiving {radio.band.name} at {radio.tuning.rate_hz / 1e6:g} MS/s; Ctrl-C stops")
        while not (stop.is_set() or outputs.complete or receiver.position >= most):
            try:
                chunk = radio.borrow(POLL_S, least)
            except GhnError as error:
                return error
            if chunk is None:
                continue
            if chunk.gap:
                outputs.add_frames(receiver.skip(chunk.gap))
            if chunk.end > most:
                kept = max(int(most) - chunk.position, 0)
                chunk = Chunk(chunk.samples[:, :kept], chunk.position, chunk.gap)
            outputs.add_chunk(chunk, receiver.push(chunk.samples), receiver)
    return None
