"""MCE_PartialBmatUpdate.req, which changes some entries of a BMAT. G.9963 Tables 8-10 to 8-13."""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from ...fields import Record, bits
from ...pmd.bmat import MAX_BITS, OFF, Bmat
from ..management import Message, table
from .subfields import runtime_id
from .tails import Tail, pack_records

MAX_ENTRIES = 1024
LOADS = (*range(MAX_BITS + 1), OFF)


@table
class OneStreamEntry(Record):
    """Table 8-12: the bits of the one stream that is updated."""

    subcarrier: int = bits(12)
    load: int = bits(4, valid=LOADS)


@table
class TwoStreamEntry(OneStreamEntry):
    """Table 8-11: `load` is that of stream 1."""

    load_2: int = bits(4, valid=LOADS)


@table
class CoarseAngleEntry(Record):
    """Table 8-13 with angles of 4 bits."""

    subcarrier: int = bits(12)
    theta: int = bits(4, gap=4)
    phi: int = bits(4)


@table
class FineAngleEntry(Record):
    """Table 8-13 with angles of 8 bits."""

    subcarrier: int = bits(12)
    theta: int = bits(8, gap=4)
    phi: int = bits(8)


@table
class PartialBmatUpdateReq(Message, opcode=0x804):
    """Table 8-10. `num_bat_ent` and `num_pg_ent` are the numbers of entries less one."""

    o_bmat_id: int = runtime_id()
    n_bmat_id: int = runtime_id(gap=3)
    num_bat_ent: int = bits(10, gap=3)
    num_pg_ent: int = bits(10, gap=6)
    ss1_update: int = bits(1)
    ss2_update: int = bits(1)
    precoding_update: int = bits(1)
    quantization: int = bits(1)
    bat_entries: tuple[OneStreamEntry, ...] = ()
    precoding_entries: tuple[CoarseAngleEntry | FineAngleEntry, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, (kind, count) in _lists(vars(self)).items():
            entries = getattr(self, name)
            if len(entries) != count or any(type(entry) is not kind for entry in entries):
                raise self.refuse(f"{name} must be {count} of {kind.__name__}")

    def pack(self) -> bytes:
        return super().pack() + pack_records((*self.bat_entries, *self.precoding_entries))

    @classmethod
    def unpack(cls, octets: bytes) -> Self:
        fields, tail = cls.read_fields(octets), Tail(cls, octets)
        for name, (kind, count) in _lists(fields).items():
            fields[name] = tail.records(name, kind, count)
        return cls(**fields)

    @classmethod
    def between(cls, old: Bmat, new: Bmat, *, o_bmat_id: int, n_bmat_id: int) -> Self | None:
        """The update that turns `old` into `new`, or None where Table 8-10 cannot say it."""
        if _shape(old) != _shape(new):
            return None
        differs = old.bits != new.bits
        streams, groups = np.flatnonzero(differs.any(axis=1)), np.flatnonzero(differs.any(axis=0))
        angles = np.zeros((2, 0), int) if new.angles is None else new.angles
        turned = np.flatnonzero((old.angles != angles).any(axis=0)) if new.mode else groups[:0]
        if max(len(groups), len(turned)) > MAX_ENTRIES or (groups * new.group % _step(new)).any():
            return None
        fields: dict[str, Any] = {
            "num_bat_ent": max(len(groups) - 1, 0),
            "num_pg_ent": max(len(turned) - 1, 0),
            "ss1_update": int(0 in streams),
            "ss2_update": int(1 in streams),
            "precoding_update": int(len(turned) > 0),
            "quantization": int(len(turned) > 0 and new.angle_bits == 8),
        }
        (bat_entry, _), (angle_entry, _) = _lists(fields).values()
        fields["bat_entries"] = tuple(
            bat_entry(
                subcarrier=new.first + i * new.group,
                **dict(zip(("load", "load_2"), new.bits[streams, i].tolist(), strict=False)),
            )
            for i in groups.tolist()
        )
        fields["precoding_entries"] = tuple(
            angle_entry(subcarrier=new.first + i * new.precoding_group, theta=theta, phi=phi)
            for i, theta, phi in zip(turned.tolist(), *angles[:, turned].tolist(), strict=True)
        )
        return cls(o_bmat_id=o_bmat_id, n_bmat_id=n_bmat_id, **fields)

    def apply(self, old: Bmat) -> Bmat:
        """`old` with these entries. An entry outside it widens it, with zeros in between."""
        if self.precoding_update and old.angles is None:
            raise self.refuse("precoding_update is 1 for a table of mode 0")
        if self.precoding_update and (8 if self.quantization else 4) != old.angle_bits:
            raise self.refuse(f"quantization differs from the table's {old.angle_bits} bits")
        starts = [old.first, *(entry.subcarrier for entry in self.bat_entries)]
        for start in starts:
            if (start - old.first) % _step(old):
                raise self.refuse(f"subcarrier {start} is not TIDX_MIN + {_step(old)} I")
        first, stop = min(starts), max(old.stop, max(starts) + old.group)
        loads = _widened(old.bits, old.first - first, stop - first, old.group)
        streams = np.flatnonzero([self.ss1_update, self.ss2_update])
        for entry in self.bat_entries:
            loads[streams, (entry.subcarrier - first) // old.group] = [*vars(entry).values()][1:]
        if (loads == OFF).all(axis=0).any():
            raise self.refuse("load is 15 for both streams of a subcarrier (Table 8-27)")
        if old.angles is None:
            return replace(old, first=first, bits=loads)
        angles = _widened(old.angles, old.first - first, stop - first, old.precoding_group)
        for pair in self.precoding_entries:
            index, off_grid = divmod(pair.subcarrier - first, old.precoding_group)
            if off_grid or not 0 <= index < angles.shape[1]:
                raise self.refuse(f"subcarrier {pair.subcarrier} begins no precoding group")
            angles[:, index] = pair.theta, pair.phi
        return replace(old, first=first, bits=loads, angles=angles)


def _lists(fields: dict[str, Any]) -> dict[str, tuple[Any, int]]:
    """The kind and number of entries in each list, in sending order."""
    streams = fields["ss1_update"] + fields["ss2_update"]
    return {
        "bat_entries": (
            TwoStreamEntry if streams == 2 else OneStreamEntry,
            fields["num_bat_ent"] + 1 if streams else 0,
        ),
        "precoding_entries": (
            FineAngleEntry if fields["quantization"] else CoarseAngleEntry,
            fields["num_pg_ent"] + 1 if fields["precoding_update"] else 0,
        ),
    }


def _shape(bmat: Bmat) -> tuple[int, ...]:
    precoding = (bmat.precoding_group, bmat.angle_bits) if bmat.mode else ()
    return (bmat.first, bmat.stop, bmat.mode, bmat.group, *precoding)


def _step(bmat: Bmat) -> int:
    """BAT entries lie at TIDX_MIN + max(G, PG) I (Table 8-11)."""
    return max(bmat.group, bmat.precoding_group if bmat.mode else 1)


def _widened(values: Any, before: int, subcarriers: int, group: int) -> Any:
    wide = np.zeros((2, -(-subcarriers // group)), np.uint8)
    wide[:, before // group : before // group + values.shape[1]] = values
    return wide
