"""A runtime table as a message and in a frame's tag. docs/blocks.md has the format."""

from functools import lru_cache

import numpy as np
from gnuradio.modemkit.blocks.pdu import Pmt, make_pdu, read_pdu

from ..bandplan import BandPlan
from ..dll.mce.table import FOLLOWING, Table, unpack_table
from ..errors import GhnError
from ..pcs.header import Header
from ..pmd.bmat import Bat, Bmat, Tables
from ..pmd.loading import runtime_loading


def table_pdu(table: Table | None) -> Pmt:
    if table is None:
        return make_pdu({})
    one_stream = isinstance(table.entry, Bat)
    return make_pdu(table.fields, _packed(table.id, table.entry) if one_stream else table.pack())


def read_table_pdu(message: Pmt, band: BandPlan) -> Table | None:
    """None for a PDU with no bytes."""
    meta, octets = read_pdu(message)
    if not octets:
        return None
    try:
        if wrong := [n for n in ("bat_id", *FOLLOWING) if not isinstance(meta.get(n, 0), int)]:
            raise GhnError(f"its {wrong[0]} is not a whole number")
        fields = {name: meta[name] for name in FOLLOWING if name in meta}
        if np.array_equal(meta.get("mimo_ind", 1), 0):
            table = Table(meta.get("bat_id", 16), Bat(np.frombuffer(octets, np.uint8)), **fields)
        else:
            table = unpack_table(octets, band, meta.get("bat_id"), fields)
        runtime_loading(band, table.entry)  # refuses one for a wider band plan
    except GhnError as error:
        raise GhnError(f"a table was ignored: {error}") from None
    return table


def table_entry(header: Header, tables: Tables) -> dict[str, bytes]:
    """For a frame's tag: the runtime table that its header names, if there is one."""
    table_id, mimo = _named(header)
    entry = tables.find(table_id, (header.sid, header.did), mimo=mimo)
    return {} if entry is None else {"table": _packed(table_id, entry)}


def table_from_entry(octets: bytes, header: Header) -> Tables:
    return _unpacked(octets, *_named(header))


def _named(header: Header) -> tuple[int, bool]:
    table_id = getattr(header, "bat_id", getattr(header, "prb_bmat_id", 0))
    return table_id, bool(getattr(header, "mimo_ind", 0))


@lru_cache(maxsize=32)
def _packed(table_id: int, entry: Bat | Bmat) -> bytes:
    return entry.bits.tobytes() if isinstance(entry, Bat) else Table(table_id, entry).pack()


@lru_cache(maxsize=32)
def _unpacked(octets: bytes, table_id: int, mimo: bool) -> Table:
    return unpack_table(octets) if mimo else Table(table_id, Bat(np.frombuffer(octets, np.uint8)))
