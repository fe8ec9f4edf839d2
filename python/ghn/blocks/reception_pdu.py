"""A received frame as a PDU."""

from dataclasses import fields
from functools import lru_cache

import pmt
from gnuradio.modemkit.blocks.pdu import Pmt, encode, to_vector, with_entries

from ..pcs.codec import check_sequence
from ..pcs.header import Header
from ..receiver.reception import Reception


def reception_pdu(reception: Reception) -> Pmt:
    """A received frame as the PDU that docs/blocks.md describes."""
    return pmt.cons(reception_meta(reception), to_vector(reception.mpdu))


def reception_meta(reception: Reception) -> Pmt:
    meta = _header_meta(
        reception.header, reception.header_octets, reception.length, reception.fault
    )
    measured = {
        "ok": reception.ok,
        "blocks_ok": to_vector(reception.blocks_ok.tobytes()),
        "position": pmt.from_long(reception.position),
        "snr_db": float(reception.snr_db),
        "evm_db": pmt.init_f32vector(len(reception.evm_db), reception.evm_db),
        "clock_ppm": float(reception.clock_ppm),
        "carrier_offset_hz": float(reception.carrier_offset_hz),
    }
    return with_entries(meta, measured)


@lru_cache(maxsize=64)
def _header_meta(header: Header | None, octets: bytes, length: int, fault: str) -> Pmt:
    """The entries that a sender's frames repeat."""
    extension = header.extension if header else b""
    return encode(
        {
            "type": header.NAME if header else "",
            "header": octets + (extension and extension + check_sequence(extension)),
            "fields": {field.name: getattr(header, field.name) for field in fields(header)}
            if header
            else {},
            "length": length,
            "fault": fault,
        }
    )
