"""`satlte encode`: a downlink recording that carries a file."""

import argparse
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.cli.values import bounded, count, whole
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.output import seekable_input
from gnuradio.modemkit.recordings.streams import open_channels_sink

from ..assumed.stream import DEFAULT_MCS, DEFAULT_RNTI
from ..cell import FFT_SIZES, Cell
from ..channel.budget import DOWNLINK_HZ
from ..sizes import DOWNLINK_MCS, HIGHEST_DOWNLINK_MCS
from ..stream.files import file_packets
from ..stream.transmitter import RADIO_AMPLITUDE, Transmitter
from . import options

_MOST_BYTES = 1 << 30


def _hex(text: str) -> bytes:
    digits = re.sub(r"(?i)\b0x|[\s:,]", "", text)
    if not re.fullmatch(r"([0-9a-fA-F]{2})+", digits):
        raise argparse.ArgumentTypeError(f"{text[:40]!r} is not bytes in hex")
    return bytes.fromhex(digits)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="what to send; - is standard input")
    add("recording", metavar="RECORDING", help="SigMF; or WAV or raw, by its ending; or -")
    add("--cell-id", type=options.cell_id, default=1, metavar="N", help="0-503 (default: 1)")
    add("--prbs", type=whole, choices=FFT_SIZES, default=6, help="resource blocks (default: 6)")
    add("--ports", type=whole, choices=(1, 2), help="default: 1, or what the mode needs")
    add("--extended-prefix", action="store_true", help="the long cyclic prefix")
    add("--rnti", type=options.rnti, default=DEFAULT_RNTI, help=f"default: {DEFAULT_RNTI}")
    add(
        "--mcs",
        type=bounded(whole, 0, len(DOWNLINK_MCS) - 1),
        default=DEFAULT_MCS,
        help=f"0-{HIGHEST_DOWNLINK_MCS}; plain LTE has up to 28 (default: {DEFAULT_MCS})",
    )
    add(
        "--transmission-mode",
        type=whole,
        choices=(1, 2, 3),
        default=1,
        help="1 or 2: one layer (default); 3: two",
    )
    add("--system-information", type=_hex, default=b"", metavar="HEX", help="sent every 20 ms")
    add("--frames", type=count, default=4, metavar="N", help="the least length (default: 4)")
    add("--sample-rate", type=options.sample_rate, metavar="R", help="default: the cell's own")
    add("--datatype", help="cf32, ci16, ci8, cu8 ... (default: by ending, or cf32; WAV: ci16)")


def run(arguments: argparse.Namespace) -> None:
    ports = arguments.ports or min(arguments.transmission_mode, 2)
    cell = Cell(arguments.cell_id, arguments.prbs, ports, arguments.extended_prefix)
    transmitter = Transmitter(
        cell,
        arguments.rnti,
        arguments.mcs,
        transmission_mode=arguments.transmission_mode,
        system_information=arguments.system_information,
        sample_rate_hz=arguments.sample_rate,
        amplitude=RADIO_AMPLITUDE,
    )
    name, rate_hz = arguments.recording, transmitter.sample_rate_hz
    if name != "-" and Path(name).name and not Path(name).suffix and not Path(name).exists():
        name += ".sigmf-meta"
    inputs = [each for each in (arguments.file, arguments.settings) if each and each != "-"]
    title = f"LTE downlink: cell {cell.cell_id}, {cell.prbs} blocks, RNTI {arguments.rnti}"
    with ExitStack() as stack:
        file = stack.enter_context(seekable_input(arguments.file, _MOST_BYTES))
        if (length := file.seek(0, 2)) > _MOST_BYTES:
            raise InputError(f"{arguments.file} is over {_MOST_BYTES >> 30} GiB")
        file.seek(0)
        sink = name, rate_hz, DOWNLINK_HZ, arguments.datatype, title, inputs
        write = stack.enter_context(open_channels_sink(*sink, ports))
        bar, subframes = stack.enter_context(progress(length, "B")), 0
        for samples in _subframes(transmitter, file_packets(file), 10 * arguments.frames):
            write(samples)
            bar.update(file.tell() - bar.n)
            subframes += 1
        write(transmitter.flush())
    print(
        f"{length} bytes in {transmitter.blocks} transport blocks: {subframes // 10} frames "
        f"at {rate_hz / 1e6:g} MS/s, for RNTI {arguments.rnti}",
        file=sys.stderr,
    )


def _subframes(transmitter: Transmitter, packets: Iterator[bytes], least: int) -> Iterator[Samples]:
    """Whole frames."""
    done = 0
    while True:
        while transmitter.waiting < transmitter.capacity and (packet := next(packets, None)):
            transmitter.write(packet)
        if not transmitter.waiting and done >= least and done % 10 == 0:
            return
        yield transmitter.subframe()
        done += 1
