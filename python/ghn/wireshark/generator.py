"""Writes the dissector: the field tables as Lua tables, and then the Lua code that reads them."""

import json
import re
from collections.abc import Mapping
from enum import IntEnum
from importlib import import_module
from pathlib import Path
from typing import Any

from gnuradio.modemkit.version import VERSION

from ..dll import llc, lpdu, management
from ..dll.mac.messages import Member, Stretch, Txop, Welcome
from ..dll.mce import partial_update
from ..dll.mce.param_update import Span
from ..dll.mce.subfields import Window
from ..fields import Record, Slot, _slots, bits
from ..pcs import codec, codes
from ..pcs.header import HEADER_TYPES

_MESSAGE_MODULES = ("messages", "one_stream")  # importing one enters its opcodes
_CODE = ("records.lua", "messages.lua", "frames.lua")
_MEANINGS: dict[str, Mapping[int, object]] = {
    "ft": {code: kind.NAME for code, kind in HEADER_TYPES.items()},
    "blksz": {code: f"{octets} bytes" for code, octets in codes.BLOCK_OCTETS.items()},
    "fec_rate": codes.FEC_RATES,
    "rep": {code: f"{copies} times" for code, copies in codes.COPIES.items()},
    "apsd_max": {code: f"{level:g} dBm/Hz" for code, level in codes.CEILINGS_DBM_HZ.items()},
    "bat_grp": codes.GROUP_SIZES,
    "pr_grp": codes.GROUP_SIZES,
    "llcft": {llc.MANAGEMENT: "management", llc.DATA: "data", llc.NULL: "null"},
}


@management.table
class Kind(Record):
    """The bits of a PHY header that follow from its class."""

    ft: int = bits(4)
    dri: int = bits(1, gap=21)
    ehi: int = bits(1)


@management.table
class Lpdu(Record):
    """As dll/lpdu.py packs it for whole MPDUs at a time."""

    ssn: int = bits(16)
    lfbo: int = bits(10)
    vsf: int = bits(1)
    mqf: int = bits(1)
    opsf: int = bits(1)


@management.table
class Llc(Record):
    """As dll/llc.py packs it, less the timestamp."""

    llcft: int = bits(3)
    tsmpi: int = bits(1)
    ccmpi: int = bits(1)
    lpri: int = bits(3)
    flen: int = bits(14)
    mcsti: int = bits(1)
    origin: int = bits(8, gap=1)
    destination: int = bits(8)
    brcti: int = bits(1)
    ttl: int = bits(6, gap=1)


def dissector() -> str:
    """The text of the plugin."""
    for name in _MESSAGE_MODULES:
        import_module(f"..dll.mce.{name}", __package__)
    entries = ("OneStreamEntry", "TwoStreamEntry", "CoarseAngleEntry", "FineAngleEntry")
    parts = [Lpdu, Llc, Window, Span, Member, Welcome, Txop, Stretch]
    parts += [getattr(partial_update, name) for name in entries]
    messages = sorted(management.MESSAGE_TYPES.items())
    records = {kind.__name__: _record(kind, f"ghn.{_snake(kind)}") for kind in parts}
    records["Kind"] = _record(Kind, "ghn")
    records["Management"] = _record(management.ManagementHeader, "ghn.management")
    tables = {
        "RECORDS": records,
        "HEADERS": {code: _record(kind, "ghn") for code, kind in HEADER_TYPES.items()},
        "MESSAGES": {code: _record(kind, f"ghn.{_snake(kind)}") for code, kind in messages},
        "FRAME_NAMES": _MEANINGS["ft"],
        "BLOCK_BYTES": codes.BLOCK_OCTETS,
        "GROUP_SIZES": codes.GROUP_SIZES,
        "HEADER_BYTES": codec.BLOCK_OCTETS,
        "TAG_BYTES": lpdu.TAG_OCTETS,
        "MANAGEMENT_CONNECTION": management.MANAGEMENT_CONNECTION,
        "LLC_MANAGEMENT": llc.MANAGEMENT,
    }
    lines = [f"-- G.hn PHY frames for Wireshark. Written by `ghn register` of gr-ghn {VERSION}."]
    lines += [f"local {name} = {_lua(value)}" for name, value in tables.items()]
    return "\n".join([*lines, *(Path(__file__).with_name(name).read_text() for name in _CODE)])


def _record(kind: type[Record], prefix: str) -> dict[str, Any]:
    slots = [_slot(slot, f"{prefix}.{slot.name}") for slot in _slots(kind)]
    return {"name": kind.__name__, "size": kind.size(), "slots": slots}


def _slot(slot: Slot, path: str) -> dict[str, Any]:
    place = {"name": slot.name, "path": path, "start": slot.start, "width": slot.width}
    if slot.record:
        return place | {"record": _record(slot.record, path)}
    meanings = dict(_MEANINGS.get(slot.name, {}))
    if isinstance(slot.valid, tuple):
        meanings |= {int(v): v.name for v in slot.valid if isinstance(v, IntEnum)}
    if slot.name == "opcode":
        meanings = {code: kind.__name__ for code, kind in management.MESSAGE_TYPES.items()}
    return place | ({"meanings": {k: str(v) for k, v in meanings.items()}} if meanings else {})


def _snake(kind: type) -> str:
    return re.sub(r"(?<!^)(?=[A-Z])", "_", kind.__name__).lower()


def _lua(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"[{_lua(k)}]={_lua(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "{\n" + "".join(f"  {_lua(item)},\n" for item in value) + "}"
    return json.dumps(value)
