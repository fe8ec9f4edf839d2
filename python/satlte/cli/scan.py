"""`satlte scan`: the cells of a recording, and what they broadcast."""

import argparse
import sys

from ..stream.receiver import Receiver
from . import options


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_recording(parser)
    parser.add_argument("--json", action="store_true", help="print each cell as a line of JSON")


def run(arguments: argparse.Namespace) -> None:
    source, rate_hz = options.open_recording(arguments)
    receiver = Receiver(rate_hz, every_cell=True)
    for _ in options.received(receiver, source):
        pass
    for cell in sorted(receiver.cells, key=lambda cell: -cell.snr_db):
        print(cell.json() if arguments.json else cell.text())
    if not receiver.cells:
        print(options.no_cell(source, rate_hz), file=sys.stderr)
