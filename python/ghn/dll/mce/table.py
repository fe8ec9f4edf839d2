"""One runtime table with the header fields that go with it, and the .bmat file that holds both."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Integers
from gnuradio.modemkit.output import PathName, safe_output
from gnuradio.modemkit.text import read_octets
from numpy.typing import ArrayLike

from ...bandplan import BandPlan, band_plan
from ...errors import GhnError
from ...pcs import codes
from ...pcs.header import DataHeader, Header, MsgHeader
from ...pmd.bmat import MAX_BITS, OFF, Bat, Bmat, Tables
from .param_update import MAX_BMAT_OCTETS, ParamUpdateReq, read_bmat, read_updates

_IN_A_FILE = ("blksz", "fec_rate", "gi_id", "apsd_max", "apsd_max_ext", "ofb_id")
FOLLOWING = (*_IN_A_FILE, "ace_sym")
"""The header fields that a table may bring with it."""


class Table(Tables):
    """Serves wherever `Tables` do.

    entry: the table itself. fields: what it sets in the header of a frame that uses it.
    """

    def __init__(self, table_id: int, entry: Bat | Bmat, **fields: int) -> None:
        super().__init__()
        self.add(table_id, entry)
        self.id, self.entry = table_id, entry
        self.fields = {"mimo_ind": int(isinstance(entry, Bmat)), "bat_id": table_id} | fields
        self.header()  # refuses a code that does not exist

    def __repr__(self) -> str:
        bits = np.atleast_2d(self.entry.bits)
        most = " + ".join(str(row[row != OFF].max(initial=0)) for row in bits)
        return f"table {self.id}: up to {most} bits"

    def header(self, header: Header | None = None) -> Header:
        """A data header, by default a `MsgHeader`, changed to use this table."""
        header = header or MsgHeader(ace_sym=0)
        if not isinstance(header, DataHeader):
            return header
        needed: dict[str, Any] = {}
        if self.fields["mimo_ind"]:
            needed = {"rep": 1, "fcf": 0, "ace_sym": max(vars(header)["ace_sym"], 1)}
        return replace(header, **needed | self.fields)

    def pack(self) -> bytes:
        """The content of a .bmat file: an MCE_ParamUpdate.req."""
        if not isinstance(self.entry, Bmat):
            raise GhnError("a .bmat file holds a table for two streams, and this is for one")
        fields: dict[str, Any] = {n: self.fields[n] for n in _IN_A_FILE if n in self.fields}
        return ParamUpdateReq.carrying(self.entry, bmat_id=self.id, **fields).pack()

    def save(self, path: PathName) -> None:
        octets = self.pack()
        with safe_output(path) as file:
            file.write(octets)


def bit_table(
    band: str | BandPlan,
    bits: Any,
    *,
    streams: int = 2,
    mode: int = 0,
    angles: tuple[ArrayLike, ArrayLike] = (0, 0),
    table_id: int | None = None,
    **fields: int | None,
) -> Table:
    """docs/python.md describes the parameters."""
    band = band_plan(band)
    if unknown := fields.keys() - FOLLOWING:
        raise GhnError(f"a table sets {', '.join(FOLLOWING)}, and not {min(unknown)}")
    given = {name: value for name, value in fields.items() if value is not None}
    if isinstance(bits, str | PathLike):
        return read_table(bits, band, table_id, given)
    if streams not in (1, 2):
        raise GhnError(f"a table is for 1 or 2 streams, not {streams!r}")
    rows = _rows(band, bits, streams, "bits")
    if (wrong := rows[~np.isin(rows, [*range(MAX_BITS + 1), *[OFF] * (streams - 1)])]).size:
        raise GhnError(f"a subcarrier carries 0 to {MAX_BITS} bits, not {wrong[0]:g}")
    most = np.where(rows == OFF, 0, rows * band.supported).max(axis=1)
    if not most.any():
        raise GhnError(f"the table puts no bit on any subcarrier that {band.name} sends")
    if streams == 1:
        entry: Bat | Bmat = Bat(rows[0])
    else:
        entry = Bmat(0, rows, mode, angles=_angle_indices(band, angles) if mode else None)
    return Table(table_id or own_id(most, mode), entry, **given)


def own_id(most_bits: Sequence[int], mode: int = 0) -> int:
    """Tables that differ by a step get different IDs, so a receiver holds both during a change."""
    ids = codes.RUNTIME_BMAT_IDS
    return ids[int(2 * most_bits[0] - most_bits[-1] - 1 + 4 * mode) % len(ids)]


def read_table(
    path: PathName,
    band: BandPlan | None = None,
    table_id: int | None = None,
    fields: Mapping[str, int] | None = None,
) -> Table:
    octets = read_octets(path, MAX_BMAT_OCTETS)
    try:
        return unpack_table(octets, band, table_id, fields)
    except GhnError as error:
        raise GhnError(f"{path}: {error}") from None


def unpack_table(
    octets: bytes,
    band: BandPlan | None = None,
    table_id: int | None = None,
    fields: Mapping[str, int] | None = None,
) -> Table:
    """The first table of a .bmat file, which also knows any others. The arguments override."""
    first = read_updates(octets)[0]
    own = {name: getattr(first, name) for name in _IN_A_FILE}
    table = Table(table_id or first.bmat_id, first.bmat(), **own | dict(fields or {}))
    read_bmat(octets, table, band)
    table.add(table.id, table.entry)
    return table


def _rows(band: BandPlan, values: Any, count: int, name: str) -> Any:
    """From one entry for all rows, or one for each. An entry is a number or an array of N."""
    try:
        each = values if hasattr(values, "__len__") and len(values) == count else [values] * count
        return np.array([np.broadcast_to(row, band.subcarriers) for row in each], float)
    except (TypeError, ValueError):
        raise GhnError(
            f"{name} must be a number, an array for the {band.subcarriers} subcarriers of "
            f"{band.name}, or {count} of these"
        ) from None


def _angle_indices(band: BandPlan, angles: Any) -> Integers:
    """The nearest of the 256 steps of theta and of phi (7.1.4.4.1.6)."""
    theta, phi = _rows(band, angles, 2, "angles")
    if not ((theta >= 0) & (theta <= np.pi / 2) & np.isfinite(phi)).all():
        raise GhnError("theta must be from 0 to pi/2, and phi finite")
    shares = np.array([theta / (np.pi / 2), phi / (2 * np.pi) % 1])
    return np.minimum(256 * shares, 255).astype(int)
