"""A received frame as a line for a person, and as a record for a program."""

import dataclasses
import math
from typing import Any

from ..pcs.header import DataHeader
from ..receiver.reception import Reception

RECORD_VERSION = 1


def frame_record(reception: Reception) -> dict[str, Any]:
    """Ready for JSON: octets in hex, and null for what was not measured."""
    header = reception.header
    fields = dataclasses.asdict(header) if header else {}
    return {
        "version": RECORD_VERSION,
        "header": reception.header_octets.hex(),
        "mpdu": reception.mpdu.hex(),
        "type": header.NAME if header else None,
        "fields": {k: v.hex() if isinstance(v, bytes) else int(v) for k, v in fields.items()},
        "position": int(reception.position),
        "length": int(reception.length),
        "blocks": len(reception.blocks_ok),
        "bad_blocks": (~reception.blocks_ok).nonzero()[0].tolist(),
        "snr_db": rounded(reception.snr_db),
        "evm_db": [rounded(evm) for evm in reception.evm_db],
        "clock_ppm": rounded(reception.clock_ppm),
        "carrier_offset_hz": rounded(reception.carrier_offset_hz),
        "fault": reception.fault,
    }


def frame_line(reception: Reception) -> str:
    header, blocks = reception.header, reception.blocks_ok
    parts = [f"{reception.position:>11}"]
    parts.append(f"{header.NAME:<5} {header.sid:>3}>{header.did:<3}" if header else f"{'?':<13}")
    parts.append(f"SNR {reception.snr_db:4.1f} dB  {reception.clock_ppm:+6.1f} ppm")
    if isinstance(header, DataHeader):
        parts.append(f"{'BMAT' if header.mimo_ind else 'BAT'} {header.bat_id}")
    if reception.evm_db:
        parts.append(f"EVM {'/'.join(f'{evm:.1f}' for evm in reception.evm_db)} dB")
    if len(blocks):
        parts.append(f"{blocks.sum()}/{len(blocks)} blocks")
    if reception.fault:
        parts.append(reception.fault)
    return "  ".join(parts)


def rounded(value: float) -> float | None:
    return round(float(value), 2) if math.isfinite(value) else None
