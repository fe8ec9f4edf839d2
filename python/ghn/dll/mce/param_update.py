"""MCE_ParamUpdate.req, which carries a whole BMAT. G.9963 Table 8-6."""

from typing import Any, Self

import numpy as np

from ...bandplan import BandPlan
from ...errors import GhnError
from ...fields import FieldError, Record, bits
from ...pcs import codes
from ...pmd.bmat import MAX_BITS, OFF, Bmat, Tables
from ..management import Message, table
from .subfields import TABLE_COUNTS, Window, id_map, runtime_id
from .tails import Tail, as_array, as_octets, overlap, pack_records, pack_values

GROUP_IDS = {size: code for code, size in codes.GROUP_SIZES.items()}
MAX_WINDOWS = 32
MAX_BMAT_OCTETS = 1 << 20
"""Of a .bmat file, which holds these messages one after another."""
_NO_TAIL = {"bat_update": 0, "precoding_update": 0, "num_valid_dur": 0, "num_valid_dur_ext": 0}


@table
class Span(Record):
    """The first subcarriers of a table's first and last groups."""

    tidx_min: int = bits(12)
    tidx_max: int = bits(12)


@table
class ParamUpdateReq(Message, opcode=0x802):
    """`bits_1`, `bits_2`, `theta` and `phi` hold an octet for each entry.

    The compression of G.9961 8.23 is optional (Table 8-0) and absent here, so its flags must be 0.
    """

    bmat_id: int = runtime_id()
    ofb_id: int = bits(3)
    bat_grp: int = bits(3, valid=codes.GROUP_SIZES)
    mimo_mode: int = bits(2, valid=range(3))
    bat_update: int = bits(1)
    precoding_update: int = bits(1)
    quantization: int = bits(1)
    pr_grp: int = bits(3, valid=codes.GROUP_SIZES)
    bat_compression: int = bits(1, valid=(0,))
    precoding_compression: int = bits(1, valid=(0,))
    num_valid_dur_ext: int = bits(2)
    apsd_max_ext: int = bits(1)
    valid_bmat_id: int = bits(12)
    avail_no_prec: int = bits(4, valid=TABLE_COUNTS, gap=4)
    avail_prec: int = bits(4, valid=TABLE_COUNTS)
    blksz: int = bits(2, 1, valid=codes.BLOCK_OCTETS)
    fec_rate: int = bits(3, 1, valid=codes.FEC_RATES)
    gi_id: int = bits(3, 7)
    apsd_max: int = bits(5, codes.NO_CEILING, valid=codes.CEILINGS_DBM_HZ)
    num_valid_dur: int = bits(3)
    windows: tuple[Window, ...] = (Window(),)
    span: Span = Span()
    bits_1: bytes = b""
    bits_2: bytes = b""
    theta: bytes = b""
    phi: bytes = b""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.precoding_update and self.mimo_mode == 0:
            raise self.refuse("precoding_update is 1 in mode 0")
        if len(self.windows) != _window_count(vars(self)):
            raise self.refuse(f"num_valid_dur does not count the {len(self.windows)} windows")
        if overlap(self.windows):
            raise self.refuse("windows overlap")
        for name, (count, width) in _arrays(vars(self), self.span).items():
            values = as_array(getattr(self, name))
            if len(values) != count:
                raise self.refuse(f"{name} has {len(values)} entries, not {count}")
            wrong = (
                (values > MAX_BITS) & (values != OFF) if "bits" in name else values >= 1 << width
            )
            if wrong.any():
                raise self.refuse(f"{name} cannot hold {values[wrong][0]}")
        if ((as_array(self.bits_1) == OFF) & (as_array(self.bits_2) == OFF)).any():
            raise self.refuse("bits_1 and bits_2 are both 15 for a subcarrier (Table 8-27)")

    def pack(self) -> bytes:
        arrays = _arrays(vars(self), self.span).items()
        tail = b"".join(pack_values(getattr(self, name), width) for name, (_, width) in arrays)
        return super().pack() + pack_records((*self.windows, self.span)) + tail

    @classmethod
    def unpack(cls, octets: bytes) -> Self:
        fields, tail = cls.read_fields(octets), Tail(cls, octets)
        if not fields["precoding_update"]:
            fields.update(pr_grp=0, quantization=0)  # to be ignored
        # The fixed fields are checked first, because the length of the rest follows from them.
        cls(**fields | _NO_TAIL)
        fields["windows"] = tail.records("windows", Window, _window_count(fields))
        (fields["span"],) = tail.records("span", Span, 1)
        for name, (count, width) in _arrays(fields, fields["span"]).items():
            fields[name] = tail.values(name, count, width)
        return cls(**fields)

    @classmethod
    def carrying(
        cls, bmat: Bmat, *, bmat_id: int, windows: tuple[Window, ...] = (Window(),), **fields: Any
    ) -> Self:
        """The message for `bmat`; `fields` are those that a table does not settle."""
        if not 1 <= len(windows) <= MAX_WINDOWS:
            raise GhnError(f"a BMAT has 1 to {MAX_WINDOWS} windows, not {len(windows)}")
        if bmat_id in codes.RUNTIME_BMAT_IDS:
            fields.setdefault("valid_bmat_id", id_map([bmat_id]))
        if bmat.angles is not None:
            fields.update(
                precoding_update=1,
                quantization=int(bmat.angle_bits == 8),
                pr_grp=GROUP_IDS[bmat.precoding_group],
                theta=as_octets(bmat.angles[0]),
                phi=as_octets(bmat.angles[1]),
            )
        return cls(
            bmat_id=bmat_id,
            bat_grp=GROUP_IDS[bmat.group],
            mimo_mode=bmat.mode,
            bat_update=1,
            num_valid_dur=(len(windows) - 1) % 8,
            num_valid_dur_ext=(len(windows) - 1) // 8,
            windows=windows,
            span=Span(tidx_min=bmat.first, tidx_max=bmat.stop - bmat.group),
            bits_1=as_octets(bmat.bits[0]),
            bits_2=as_octets(bmat.bits[1]),
            **fields,
        )

    def bmat(self, previous: Bmat | None = None) -> Bmat:
        """The table. What the message leaves out is that of `previous`, over the same span."""
        group = codes.GROUP_SIZES[self.bat_grp]
        span = (self.span.tidx_min, self.span.tidx_max + group)
        if previous is not None and (previous.first, previous.stop) != span:
            previous = None
        parts: dict[str, Any] = {}
        if self.bat_update:
            parts["bits"] = np.stack([as_array(self.bits_1), as_array(self.bits_2)])
        elif previous is not None and previous.group == group:
            parts["bits"] = previous.bits
        else:
            raise self.refuse("bat_update is 0, and no earlier table gives the bits")
        if self.precoding_update:
            parts["angles"] = np.stack([as_array(self.theta), as_array(self.phi)])
            parts["precoding_group"] = codes.GROUP_SIZES[self.pr_grp]
            parts["angle_bits"] = 8 if self.quantization else 4
        elif self.mimo_mode:
            if previous is None or previous.angles is None:
                raise self.refuse("precoding_update is 0, and no earlier table gives the angles")
            parts |= {n: getattr(previous, n) for n in ("angles", "precoding_group", "angle_bits")}
        return Bmat(first=span[0], mode=self.mimo_mode, group=group, **parts)

    def header_fields(self) -> dict[str, int]:
        """The fields of a data header that uses this table as the receiver proposes."""
        names = ("ofb_id", "blksz", "fec_rate", "gi_id", "apsd_max", "apsd_max_ext")
        return {"mimo_ind": 1, "bat_id": self.bmat_id} | {n: getattr(self, n) for n in names}


def read_updates(octets: bytes) -> list[ParamUpdateReq]:
    """The messages of a .bmat file: one MMPL, or several end to end."""
    updates: list[ParamUpdateReq] = []
    while octets or not updates:
        if len(updates) == len(codes.RUNTIME_BMAT_IDS):
            raise GhnError(f"more than {len(updates)} BMATs in one file")
        updates.append(ParamUpdateReq.unpack(octets))
        octets = octets[len(updates[-1].pack()) :]
    return updates


def read_bmat(octets: bytes, tables: Tables | None = None, band: BandPlan | None = None) -> Tables:
    """Adds a .bmat file's tables to `tables`, or to new ones. With `band`, they must fit it."""
    found = [(update.bmat_id, update.bmat()) for update in read_updates(octets)]
    for _, bmat in found:
        if band is not None and bmat.stop > band.subcarriers:
            raise GhnError(
                f"ParamUpdateReq: tidx_max reaches subcarrier {bmat.stop - 1}, "
                f"but {band.name} ends at {band.subcarriers - 1}"
            )
    tables = tables or Tables()
    for bmat_id, bmat in found:
        tables.add(bmat_id, bmat)
    return tables


def _window_count(fields: dict[str, Any]) -> int:
    return 8 * fields["num_valid_dur_ext"] + fields["num_valid_dur"] + 1


def _arrays(fields: dict[str, Any], span: Span) -> dict[str, tuple[int, int]]:
    """The number of entries in each array, and the bits of one, in sending order."""
    group = codes.GROUP_SIZES[fields["bat_grp"]]
    for name, index in vars(span).items():
        if index % group:
            raise FieldError(f"ParamUpdateReq: {name} is {index}, no multiple of G = {group}")
    if span.tidx_max < span.tidx_min:
        raise FieldError(f"ParamUpdateReq: tidx_max is {span.tidx_max}, below tidx_min")
    subcarriers = span.tidx_max + group - span.tidx_min
    loads = (subcarriers // group * fields["bat_update"], 4)
    angles = (
        -(-subcarriers // codes.GROUP_SIZES[fields["pr_grp"]]) * fields["precoding_update"],
        8 if fields["quantization"] else 4,
    )
    return {"bits_1": loads, "bits_2": loads, "theta": angles, "phi": angles}
