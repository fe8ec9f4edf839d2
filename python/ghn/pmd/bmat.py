"""Runtime bit allocation and port mapping tables. G.9963 7.1.4.4.3."""

from dataclasses import dataclass

import numpy as np
from gnuradio.modemkit.arrays import Integers

from ..errors import GhnError
from ..pcs import codes

OFF = 15
"""In a BMAT: this stream reaches no port on this subcarrier (Table 8-27)."""

MAX_BITS = 12


@dataclass(frozen=True, eq=False)
class Bat:
    """A runtime BAT, for a payload of one stream (MIMO_IND = 0).

    bits: 0 to 12 for each subcarrier from index 0; those beyond the array carry none.
    """

    bits: Integers

    def __post_init__(self) -> None:
        _keep(self, "bits", self.bits, 1, range(MAX_BITS + 1))


@dataclass(frozen=True, eq=False)
class Bmat:
    """A runtime BMAT as Table 8-6 carries it. Subcarriers outside it carry fill through TPM #0.

    first: TIDX_MIN, the subcarrier at which the first group of each kind begins.
    bits: shape (2, W): 0 to 12, or OFF, for each stream and each group of `group` subcarriers.
    mode: the MIMO mode of 8.23.2.
    angles: modes 1 and 2, shape (2, K): the indices of theta and of phi, of `angle_bits` each, for
        each group of `precoding_group` subcarriers.
    """

    first: int
    bits: Integers
    mode: int = 0
    group: int = 1
    angles: Integers | None = None
    precoding_group: int = 1
    angle_bits: int = 8

    def __post_init__(self) -> None:
        _keep(self, "bits", self.bits, 2, [*range(MAX_BITS + 1), OFF])
        sizes = tuple(codes.GROUP_SIZES.values())
        choices = {
            "mode": (0, 1, 2),
            "group": sizes,
            "precoding_group": sizes,
            "angle_bits": (4, 8),
        }
        for name, valid in choices.items():
            if getattr(self, name) not in valid:
                raise GhnError(f"BMAT: {name} is {getattr(self, name)}, not one of {valid}")
        if self.first < 0 or self.first % self.group:
            raise GhnError(f"BMAT: first subcarrier {self.first} begins no group of {self.group}")
        if (self.bits == OFF).all(axis=0).any():
            raise GhnError("BMAT: bits are 15 for both streams of a subcarrier (Table 8-27)")
        if (self.angles is None) != (self.mode == 0):
            raise GhnError("BMAT: modes 1 and 2 need angles, and mode 0 has none")
        if self.angles is not None:
            _keep(self, "angles", self.angles, 2, range(1 << self.angle_bits))
            needed = -(-(self.stop - self.first) // self.precoding_group)
            if self.angles.shape[1] != needed:
                raise GhnError(f"BMAT: {self.angles.shape[1]} pairs of angles, not {needed}")

    @property
    def stop(self) -> int:
        """One past the last subcarrier: TIDX_MAX + G."""
        return self.first + self.group * self.bits.shape[1]


class Tables:
    """The runtime tables that a transmitter or receiver knows, by identifier and link.

    A table added without `link`, a (SID, DID) pair, serves every link that has none of its own.
    """

    def __init__(self) -> None:
        self._tables: dict[tuple[bool, int, tuple[int, int] | None], Bat | Bmat] = {}

    def add(self, table_id: int, table: Bat | Bmat, link: tuple[int, int] | None = None) -> None:
        mimo = isinstance(table, Bmat)
        valid = codes.RUNTIME_BMAT_IDS if mimo else codes.RUNTIME_BAT_IDS
        if table_id not in valid:
            raise GhnError(f"a runtime table's ID is from {valid[0]} to {valid[-1]}: {table_id}")
        self._tables[mimo, table_id, link] = table

    def remove(self, table_id: int, link: tuple[int, int] | None = None, *, mimo: bool) -> None:
        self._tables.pop((mimo, table_id, link), None)

    def find(self, table_id: int, link: tuple[int, int], *, mimo: bool) -> Bat | Bmat | None:
        tables = self._tables
        return tables.get((mimo, table_id, link)) or tables.get((mimo, table_id, None))


def _keep(
    table: Bat | Bmat, name: str, values: Integers, dimensions: int, valid: range | list[int]
) -> None:
    """Checks an array and stores a read-only copy: what is derived from a table is cached."""
    array, kind = np.asarray(values), type(table).__name__.upper()
    if array.ndim != dimensions or array.size == 0 or (dimensions == 2 and len(array) != 2):
        raise GhnError(f"{kind}: {name} cannot have the shape {array.shape}")
    wrong = array[~np.isin(array, valid)]
    if wrong.size:
        raise GhnError(f"{kind}: {name} cannot hold {wrong[0]}")
    array = array.astype(np.uint8)
    array.flags.writeable = False
    object.__setattr__(table, name, array)
