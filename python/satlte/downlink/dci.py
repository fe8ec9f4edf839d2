"""Downlink control information. TS 36.212 5.3.3.1; with wider fields, M.2047 2.4.4.2.3.3."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from gnuradio.modemkit.errors import InputError

from ..assumed.downlink import NARROW_BLOCK_FIELDS
from ..cell import Cell
from ..coding.bits import Bits, from_bits, to_bits
from . import allocation
from .user import User


class Dci(NamedTuple):
    """The fields of all formats. Those that a format lacks keep their defaults."""

    format: str
    blocks: Sequence[int] = ()
    """Virtual resource blocks, in rising order."""

    mcs: int = 0
    ndi: int = 0
    rv: int = 0
    harq_process: int = 0
    tpc: int = 0
    """In a broadcast's format 1A, 0 or 1 for the block size of 2 or 3 resource blocks."""

    gap: int = 0
    """1 or 2 for distributed blocks. Format 1C has no others."""

    allocation_type: int = 0
    shift: int = 0
    """These two are of the formats with a bitmap: 1, 2, 2A and 2B."""

    mcs2: int = 0
    ndi2: int = 0
    rv2: int = 1
    """MCS 0 with version 1 disables either of two transport blocks."""

    swap: int = 0
    precoding: int = 0
    pmi_confirmation: int = 0
    power_offset: int = 0
    scrambling_identity: int = 0
    hopping: int = 0
    hop: int = 0
    dmrs_field: int = 0
    cqi_request: int = 0
    narrow_pusch: int = 0
    narrow_pucch: int = 0
    commands: Sequence[int] = ()
    """Of formats 3 and 3A."""


_BITMAP, _BLOCK = "allocation_type bitmap", "mcs harq_process ndi rv tpc"
_TWO_BLOCKS = "mcs ndi rv mcs2 ndi2 rv2"
_FIELDS = {
    "0": "flag hopping riv mcs ndi tpc dmrs_field cqi_request " + " ".join(NARROW_BLOCK_FIELDS),
    "1": f"{_BITMAP} {_BLOCK}",
    "1A": f"flag distributed riv {_BLOCK}",
    "1B": f"distributed riv {_BLOCK} precoding pmi_confirmation",
    "1C": "second_gap riv mcs",
    "1D": f"distributed riv {_BLOCK} precoding power_offset",
    "2": f"{_BITMAP} tpc harq_process swap {_TWO_BLOCKS} precoding",
    "2A": f"{_BITMAP} tpc harq_process swap {_TWO_BLOCKS} precoding",
    "2B": f"{_BITMAP} tpc harq_process scrambling_identity {_TWO_BLOCKS}",
    "3": "",
    "3A": "",
}
_WIDTHS = {"mcs": 5, "mcs2": 5, "rv": 2, "rv2": 2, "tpc": 2, "harq_process": 3, "dmrs_field": 3}
"""The others have one bit, or depend on the cell."""

_ENHANCED_WIDTHS = {"harq_process": 9, "ndi": 2, "ndi2": 2, **dict.fromkeys(NARROW_BLOCK_FIELDS, 2)}
_PRECODING_BITS = {"1B": (2, 4), "1D": (2, 4), "2": (3, 6), "2A": (0, 2)}
_COMMAND_BITS = {"3": 2, "3A": 1}
_AMBIGUOUS_SIZES = {12, 14, 16, 20, 24, 26, 32, 40, 44, 56}


class Format:
    """One format, as one user has it in one cell. Broadcasts are never enhanced."""

    def __init__(self, name: str, cell: Cell, user: User) -> None:
        if name not in _FIELDS:
            raise InputError(f"the DCI formats are {', '.join(_FIELDS)}, not {name}")
        self.name, self._prbs, self._broadcast = name, cell.prbs, user.broadcast
        self._group = allocation.group_size(cell.prbs, user.group_limit)
        self._wide = cell.prbs >= 50
        self._step = (4 if self._wide else 2) if name == "1C" else 1
        self._units = allocation.virtual_blocks(cell.prbs, int(name == "1C")) // self._step
        widths = _WIDTHS | dict.fromkeys(NARROW_BLOCK_FIELDS, 0)
        widths |= _ENHANCED_WIDTHS if user.enhanced and not user.broadcast else {}
        widths |= {
            "allocation_type": cell.prbs > 10,
            "bitmap": -(-cell.prbs // self._group),
            "riv": allocation.riv_bits(self._units),
            "second_gap": self._wide,
            "precoding": _PRECODING_BITS.get(name, (0, 0))[cell.ports == 4],
        }

        def length(of: str) -> int:
            return sum(widths.get(field, 1) for field in _FIELDS[of].split())

        compact = max(length("0"), length("1A"))
        compact += compact in _AMBIGUOUS_SIZES
        self.size = compact if name in ("0", "1A", "3", "3A") else length(name)
        if name in ("1", "1B", "1D"):
            while self.size in _AMBIGUOUS_SIZES or self.size == compact:
                self.size += 1
        elif name != "1C":
            self.size += self.size in _AMBIGUOUS_SIZES

        self._riv_bits, self._padding, self._slots = widths["riv"], self.size, []
        for field in _FIELDS[name].split():
            self._padding -= (width := widths.get(field, 1))
            self._slots.append((field, self._padding, (1 << width) - 1))

    def pack(self, dci: Dci) -> Bits:
        if width := _COMMAND_BITS.get(self.name):
            most = self.size // width
            if len(dci.commands) > most or not set(dci.commands) <= set(range(1 << width)):
                raise InputError(f"format {self.name} has up to {most} commands of {width} bits")
            places = range(self.size - width, -1, -width)
            return to_bits(sum(map(int.__lshift__, map(int, dci.commands), places)), self.size)
        fields, value = dci._asdict() | self._allocation_fields(dci), 0
        for name, place, most in self._slots:
            if not 0 <= fields[name] <= most:
                raise InputError(f"{name} in DCI {self.name} is 0 to {most}, not {fields[name]}")
            value |= int(fields[name]) << place
        return to_bits(value, self.size)

    def _allocation_fields(self, dci: Dci) -> dict[str, int]:
        blocks, second = tuple(dci.blocks), int(dci.gap == 2)
        allocation.physical_blocks(blocks, self._prbs, dci.gap)
        if bool(dci.gap) != (self.name == "1C") and "distributed" not in _FIELDS[self.name]:
            kind = "localized" if dci.gap else "distributed"
            raise InputError(f"DCI {self.name} has only {kind} blocks, so not gap {dci.gap}")
        if "bitmap" in _FIELDS[self.name]:
            options = self._group, dci.allocation_type, dci.shift
            return {"bitmap": allocation.to_bitmap(blocks, self._prbs, *options)}
        riv = allocation.to_riv(blocks, self._units_with(dci.gap), self._step)
        fields = {"flag": int(self.name == "1A"), "distributed": dci.gap > 0, "second_gap": second}
        if spare := self._leading_bits(dci.hopping, dci.gap):
            if riv >> self._riv_bits - spare:
                raise InputError(f"DCI {self.name} cannot hop or distribute {len(blocks)} blocks")
            riv |= (dci.hop if self.name == "0" else second) << self._riv_bits - spare
        elif self._broadcast and dci.gap and self._wide:
            fields["ndi"] = second
        return fields | {"riv": riv}

    def _units_with(self, gap: int) -> int:
        """The range of the resource indication value."""
        if self.name != "1C":
            return self._prbs
        return allocation.virtual_blocks(self._prbs, gap) // self._step

    def _leading_bits(self, hopping: int, gap: int) -> int:
        """Of the resource field: they say how PUSCH hops (TS 36.213 8.4), or which gap it is."""
        if self.name == "0":
            return hopping * (1 + self._wide)
        return int(gap > 0 and self._wide and not self._broadcast and self.name != "1C")

    def unpack(self, bits: Bits) -> Dci | None:
        """None if no gateway would send these bits in this format."""
        value = from_bits(bits)
        if width := _COMMAND_BITS.get(self.name):
            places = range(self.size - width, -1, -width)
            return Dci(self.name, commands=tuple(value >> at & (1 << width) - 1 for at in places))
        fields: dict[str, Any] = {name: value >> at & most for name, at, most in self._slots}
        if value % (1 << self._padding) or fields.pop("flag", 2) == (self.name == "0"):
            return None
        if "bitmap" in fields:
            blocks, fields["shift"] = allocation.from_bitmap(
                fields.pop("bitmap"), self._prbs, self._group, fields["allocation_type"]
            )
            return Dci(self.name, blocks, **fields) if blocks else None
        riv, gap = fields.pop("riv"), fields.pop("distributed", 0)
        if self.name == "1C":
            gap = 1 + fields.pop("second_gap")
        elif spare := self._leading_bits(fields.get("hopping", 0), gap):
            leading, riv = divmod(riv, 1 << self._riv_bits - spare)
            gap, fields["hop"] = (0, leading) if self.name == "0" else (1 + leading, 0)
        elif self._broadcast and gap and self._wide:
            gap += fields.pop("ndi")
        blocks = allocation.from_riv(riv, self._units_with(gap), self._step)
        if not blocks or blocks[-1] >= allocation.virtual_blocks(self._prbs, gap):
            return None
        return Dci(self.name, blocks, gap=gap, **fields)


format_of = lru_cache(256)(Format)
