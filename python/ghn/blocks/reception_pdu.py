"""A received frame as a PDU."""

from dataclasses import fields
from functools import lru_cache
from typing import Any

import numpy as np
import pmt
from gnuradio.modemkit.blocks.pdu import Pmt, encode, to_vector, with_entries

from ..bandplan import BandPlan
from ..errors import GhnError
from ..pcs.codec import check_sequence
from ..pcs.header import Header
from ..receiver.reception import Reception

DETAILS = ("channel", "noise", "bits", "snr", "error_power", "probe")
"""The keys with a value for each subcarrier."""


def reception_pdu(reception: Reception, detailed: bool = False) -> Pmt:
    """A received frame as the PDU that docs/blocks.md describes."""
    meta = reception_meta(reception)
    return pmt.cons(with_details(meta, reception) if detailed else meta, to_vector(reception.mpdu))


def with_details(meta: Pmt, reception: Reception) -> Pmt:
    arrays: dict[str, Any] = {}
    if estimate := reception.estimate:
        arrays |= {"channel": estimate.channel, "noise": estimate.noise}
    if payload := reception.payload:
        arrays |= {"bits": payload.bits.astype(np.uint8), "snr": payload.snr}
        arrays |= {"error_power": payload.error_power}
    if probe := reception.probe:
        arrays |= {"probe": probe.received}
    return with_entries(meta, arrays)


def shaped(key: str, value: Any, band: BandPlan, meta: Pmt) -> Any:
    """An entry of `meta`, which holds arrays flat, in its documented shape."""
    if not isinstance(value, np.ndarray) or key not in (*DETAILS, "point_noise"):
        return value
    size = band.subcarriers
    noise = pmt.dict_ref(meta, pmt.intern("noise"), pmt.PMT_NIL)
    ports = 1 if pmt.is_uniform_vector(noise) and pmt.length(noise) == size else 2
    matrices = (size, ports, -1)
    shape = {"channel": matrices, "noise": matrices, "probe": (-1, ports, size)}.get(key, (2, size))
    try:
        return value.reshape(shape)
    except ValueError:
        raise GhnError(f"its {key!r} does not fit the {size} subcarriers of {band.name}") from None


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
