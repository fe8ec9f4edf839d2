"""`ghn status`: a running node's peers, rates and counters."""

import argparse
import json
from collections.abc import Iterator
from typing import Any

from gnuradio.modemkit.text import printable

from ..errors import GhnError
from ..node.status_socket import read_status, running_nodes

_COLUMNS = {
    "node": "device_id",
    "address": "mac",
    "ports": "ports",
    "streams": "streams",
    "tx Mbit/s": "tx_mbps",
    "rx Mbit/s": "rx_mbps",
    "SNR dB": "snr_db",
    "bound Mbit/s": "shannon_mbps",
    "sent": "blocks_sent",
    "resent": "blocks_resent",
    "received": "blocks_received",
    "bad": "blocks_bad",
}
_GROUPS = {"counters": "frames", "receiver": "receiver", "radio": "radio", "interface": "interface"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", nargs="?", help="a node's interface, or a block's name (default: every node)"
    )
    parser.add_argument("--json", action="store_true", help="one JSON object a node")


def run(arguments: argparse.Namespace) -> None:
    names = [arguments.name] if arguments.name else running_nodes()
    if not names:
        raise GhnError("no node is running in this network namespace: start one with `ghn node`")
    for name in names:
        status = read_status(name)
        try:
            lines = [json.dumps(status)] if arguments.json else list(_lines(status))
        except (KeyError, TypeError, AttributeError):
            raise GhnError(f"the node {name} gave an answer that cannot be read") from None
        print("\n".join(map(printable, lines)))


def _lines(status: dict[str, Any]) -> Iterator[str]:
    shown = {name: _cell(value) for name, value in status.items()}
    number = f", node {shown['device_id']}" if status["device_id"] else ""
    yield f"{shown['name']}: {shown['state']}{number}, domain {shown['domain']}, {shown['mac']}"
    facts = [
        shown["band"],
        "one port" if status["ports"] == 1 else "two ports",
        "encrypted" if status["encrypted"] else "NOT encrypted",
        f"{shown['wire_time_s']} s on the wire",
    ]
    if status["state"] == "registered":
        facts.append(f"clock {shown['clock_ppm']} ppm from the master's")
    if status.get("mains_hz"):
        facts.append(f"locked to the mains at {status['mains_hz']:.3f} Hz")
    yield "  " + ", ".join(facts)
    if status["peers"]:
        rows = [
            [*_COLUMNS],
            *([_cell(p.get(key)) for key in _COLUMNS.values()] for p in status["peers"]),
        ]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            yield "  " + "  ".join(map(str.rjust, row, widths))
    for key, title in _GROUPS.items():
        counts = [f"{name} {count}" for name, count in status.get(key, {}).items() if count]
        if counts:
            yield f"  {title}: {', '.join(counts)}"


def _cell(value: object) -> str:
    return "-" if value is None else f"{value:.1f}" if isinstance(value, float) else str(value)
