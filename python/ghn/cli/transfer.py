"""ghn transfer: a file over the closed loop, from one radio to another."""

import argparse
import json
import sys
import time
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any

from gnuradio.modemkit.cli import values
from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.output import check_outputs, is_stdout, safe_output

from ..dll.link.files import PduFileReceiver, PduFileSender
from ..errors import GhnError
from ..node.radio_link import RadioLink
from ..node.warm_up import own_the_process
from ..radio.radio import Radio
from ..reports.link import RECORD_VERSION, describe_table, table_records
from ..reports.publisher import Publisher
from . import options
from .radio_options import add_monitor, add_radio_options, radio_settings

_POLL_S = 0.01


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("way", choices=("send", "receive"), help="either end may start first")
    parser.add_argument("file", metavar="FILE", help='"-" is standard input or output')
    options.add_band(parser, default="pb25", deep_notches=True)
    add_radio_options(parser)
    parser.add_argument(
        "--timeout",
        type=values.bounded(values.seconds, 0.1, 1e9),
        default=60.0,
        metavar="S",
        help="give up after so many seconds without progress (default: 60)",
    )
    add_monitor(parser)
    parser.add_argument("--json", action="store_true", help="print the result as a JSON object")


def run(arguments: argparse.Namespace) -> int:
    band, sending = options.band_from(arguments), arguments.way == "send"
    inputs = options.inputs_of(arguments)
    check_outputs([None if sending else arguments.file], inputs)
    with ExitStack() as stack:
        source = stack.enter_context(_opened(arguments.file)) if sending else None
        publisher = arguments.monitor and stack.enter_context(Publisher(band, arguments.monitor))
        radio = stack.enter_context(Radio(band, radio_settings(arguments), start=False))
        own_the_process()
        link = stack.enter_context(RadioLink(radio, sending, publisher, _say))
        if source:
            size = Path(arguments.file).stat().st_size if Path(arguments.file).is_file() else None
            result = _move(link, PduFileSender(source, link.endpoint), size, arguments.timeout)
        else:
            with safe_output(arguments.file, inputs) as file:
                result = _move(link, PduFileReceiver(file, link.endpoint), None, arguments.timeout)
        link.linger()
    out = sys.stderr if is_stdout(arguments.file) and not sending else sys.stdout
    print(json.dumps(result) if arguments.json else _text(result, sending), file=out)
    return 0


def _say(text: str) -> None:
    print(f"ghn: {text}", file=sys.stderr)


def _opened(name: str) -> IO[bytes]:
    return Path("/dev/stdin" if name == "-" else name).open("rb")


def _move(
    link: RadioLink, mover: PduFileSender | PduFileReceiver, size: int | None, timeout_s: float
) -> dict[str, Any]:
    endpoint = link.endpoint
    moved, moved_s = 0, time.monotonic()
    with progress(size, "B") as bar:
        while not mover.done:
            link.wait(_POLL_S)
            mover.advance()
            if mover.moved > moved:
                bar.update(mover.moved - moved)
                moved, moved_s = mover.moved, time.monotonic()
            elif time.monotonic() > moved_s + timeout_s:
                raise GhnError(_stalled(link, moved, timeout_s))
    assert endpoint.peer
    wire_s, counters = link.time_s - link.connected_s, link.radio.counters
    settings = dict(
        (endpoint.peer.sending if endpoint.leader else endpoint.peer.receiving).settings
    )
    return {
        "version": RECORD_VERSION,
        "octets": mover.octets,
        "sha256": mover.sha256,
        "wire_s": round(wire_s, 4),
        "goodput_mbps": round(8e-6 * mover.octets / wire_s, 1),
        "tables": table_records(endpoint.band, settings),
        **asdict(endpoint.counters),
        "blocks_heard": endpoint.receiver.counters.blocks,
        "bad_blocks": endpoint.receiver.counters.bad_blocks,
        "overflows": counters.overflows,
        "bursts": counters.bursts,
        "late_bursts": counters.late_bursts,
        "lead_s": round(link.lead / link.radio.sample_rate, 4),
        "wall_s": round(wall_s := time.monotonic() - link.connected_wall_s, 4),
        "wall_mbps": round(8e-6 * mover.octets / wall_s, 1),
    }


def _stalled(link: RadioLink, moved: int, timeout_s: float) -> str:
    if link.endpoint.peer:
        return f"nothing more got through for {timeout_s:g} s, after {moved} bytes"
    other = "receive" if link.endpoint.leader else "send"
    return (
        f"heard nobody for {timeout_s:g} s: run `ghn transfer {other}` at the other end, "
        "with the same band plan, notches and clock scale"
    )


def _text(result: dict[str, Any], sending: bool) -> str:
    resent = f"{result['blocks_resent']} of {result['blocks_sent']} blocks sent again"
    bad = f"{result['bad_blocks']} of {result['blocks_heard']} blocks heard were bad"
    lines = [
        f"{'sent' if sending else 'received'} {result['octets']} bytes intact in "
        f"{result['wire_s']:.2f} s of wire time: {result['goodput_mbps']} Mbit/s; "
        f"by the wall clock {result['wall_mbps']}",
        f"SHA-256 {result['sha256']}",
        *map(describe_table, result["tables"]),
        f"{resent if sending else bad}, "
        f"{result['overflows']} overflows, "
        f"{result['late_bursts']} of {result['bursts']} bursts late",
    ]
    return "\n".join(lines)
