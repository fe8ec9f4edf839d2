"""What `ghn decode` and `ghn rx` share: the passphrase, and what they say of tables."""

import argparse
import os
from typing import Any

from ..listening.listener import Listener
from ..node.passphrase import PASSPHRASE_VARIABLE, read_passphrase
from ..receiver.reception import Reception
from ..reports.frames import frame_record


def add_passphrase(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--passphrase-file",
        metavar="FILE",
        help=f"to follow the tables of an encrypted domain (default: ${PASSPHRASE_VARIABLE})",
    )


def passphrase_from(arguments: argparse.Namespace) -> bytes | None:
    given = arguments.passphrase_file or os.environ.get(PASSPHRASE_VARIABLE)
    return read_passphrase(arguments.passphrase_file) if given else None


def heard_record(frame: Reception, time_s: float, band: str) -> dict[str, Any]:
    record = frame_record(frame) | {"time_s": time_s, "band": band}
    if frame.estimated_bits is not None:
        record["estimated_bits"] = frame.estimated_bits.tolist()
    return record


def table_notes(listener: Listener) -> list[str]:
    reader, heard, notes = listener.management, listener.tables_heard, []
    if heard:
        notes.append(f"{heard} table{'s' * (heard > 1)} came in the MCE messages")
    if reader.locked and not reader.opened:
        remedy = "the passphrase is wrong, or no MAP was heard"
        remedy = remedy if reader.passphrase else "give --passphrase-file"
        notes.append(f"the domain's messages are encrypted: {remedy}")
    return notes
