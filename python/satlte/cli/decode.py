"""`satlte decode`: the transport blocks of some terminals, or the file that they carry."""

import argparse
import re
import sys
from contextlib import ExitStack, suppress

from gnuradio.modemkit.cli.values import bounded, in_unit, whole
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.output import is_stdout, safe_output
from gnuradio.modemkit.recordings.streams import Source

from ..assumed.stream import DEFAULT_RNTI
from ..downlink.user import MODE_FORMATS
from ..mac.fields import MalformedError
from ..stream.files import FileWriter
from ..stream.packets import Unpacker
from ..stream.receiver import Receiver
from . import options

_MOST_RNTIS = 64


def _rntis(text: str) -> list[int]:
    words = re.findall(r"[^\s,;]+", text)
    if not 0 < len(words) <= _MOST_RNTIS:
        raise argparse.ArgumentTypeError(f"give 1 to {_MOST_RNTIS} RNTIs, such as 100,0x4601")
    return list(map(options.rnti, words))


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    options.add_recording(parser)
    add(
        "--rnti",
        type=_rntis,
        action="extend",
        metavar="A,B",
        help=f"the terminals, in decimal or as 0x4601 (default: {DEFAULT_RNTI}, as in encode)",
    )
    add(
        "--transmission-mode",
        type=bounded(whole, 1, max(MODE_FORMATS)),
        default=1,
        metavar="N",
        help="1 or 2: one layer on all the cell's ports (default); 3: two, open loop; 4: closed",
    )
    add(
        "--p-a-db",
        type=bounded(in_unit("dB"), -30, 30),
        metavar="X",
        help="the data's power against a pilot's (default: 0 on one port, -3 on two)",
    )
    add(
        "--p-b",
        type=bounded(whole, 0, 3),
        metavar="N",
        help="0-3, for the symbols with pilots (default: as much power as in the others)",
    )
    add("--cell-id", type=options.cell_id, metavar="N", help="default: the strongest cell")
    add("--json", action="store_true", help="print each transport block as a line of JSON")
    add("--out", metavar="FILE", help="write the file that encode sent; - is standard output")


def run(arguments: argparse.Namespace) -> None:
    rntis = arguments.rnti or [DEFAULT_RNTI]
    if arguments.json and is_stdout(arguments.out):
        raise InputError("--json and --out cannot both have standard output")
    if arguments.out and len(set(rntis)) > 1:
        raise InputError("--out takes the file of one --rnti")
    source, rate_hz = options.open_recording(arguments)
    settings = ("transmission_mode", "p_a_db", "p_b", "cell_id")
    receiver = Receiver(rate_hz, rntis, **{name: getattr(arguments, name) for name in settings})
    with ExitStack() as stack:
        writer, unpacker, own = None, Unpacker(), 0
        if arguments.out:
            inputs = [*source.files, arguments.settings]
            writer = FileWriter(stack.enter_context(safe_output(arguments.out, inputs)))
        for blocks in options.received(receiver, source):
            for block in blocks:
                own += block.rnti in rntis
                if arguments.json or not writer:
                    print(block.json() if arguments.json else block.text())
                if writer and block.rnti in rntis:
                    with suppress(MalformedError):
                        for packet in unpacker.push(block.data):
                            writer.take(packet)
            sys.stdout.flush()
        summary = _summary(receiver, source, rate_hz, arguments.cell_id, own)
        print(summary, file=sys.stderr)
        if writer:
            writer.check()
            print(f"{writer.length} bytes, SHA-256 checked", file=sys.stderr)


def _summary(
    receiver: Receiver, source: Source, rate_hz: float, cell_id: int | None, own: int
) -> str:
    """Raises if nothing could have been decoded."""
    if not (cells := receiver.cells):
        raise InputError(
            options.no_cell(source, rate_hz)
            if cell_id is None
            else f"cell {cell_id} was not found; satlte scan lists the cells"
        )
    if not any(report.whole_band for report in cells):
        cell = cells[0].cell
        raise InputError(
            f"cell {cell.cell_id} has {cell.prbs} resource blocks, of which "
            f"{rate_hz / 1e6:g} MS/s hold too few"
        )
    counters = receiver.counters
    text = (
        f"cell {', '.join(str(report.cell.cell_id) for report in cells)}: "
        f"subframes: {counters.subframes}, transport blocks: {counters.blocks}, "
        f"transmissions with a bad CRC: {counters.failed}"
    )
    if receiver.losses:
        text += f", times the cell was lost: {receiver.losses}"
    if counters.refused:
        text += f", not supported: {counters.refused} ({counters.last_refusal})"
    if not own:
        doubts = "--p-a-db and --p-b" if counters.failed else "--rnti and --transmission-mode"
        text += f". Are {doubts} right?"
    return text
