"""A runtime BAT for a link of one stream, in a format of this project's own.

G.9961 has CE messages for such links, but their formats are not public. So they use the MCE
messages and procedures, with this message in place of MCE_ParamUpdate.req.
"""

from typing import Any, Self

import numpy as np

from ...fields import bits
from ...pcs import codes
from ...pmd.bmat import MAX_BITS, Bat
from ..management import Message, table
from .subfields import Window, id_map, runtime_id
from .tails import Tail, as_array, as_octets, overlap, pack_records, pack_values


@table
class BatUpdateReq(Message, opcode=0xF02):
    """The windows follow, then 4 bits for each subcarrier from `tidx_min` to `tidx_max`."""

    bmat_id: int = runtime_id()
    ofb_id: int = bits(3)
    valid_bmat_id: int = bits(12)
    blksz: int = bits(2, 1, valid=codes.BLOCK_OCTETS, gap=4)
    fec_rate: int = bits(3, 1, valid=codes.FEC_RATES)
    gi_id: int = bits(3, 7)
    apsd_max: int = bits(5, codes.NO_CEILING, valid=codes.CEILINGS_DBM_HZ)
    ace_sym: int = bits(3)
    num_valid_dur: int = bits(5)
    tidx_min: int = bits(12, gap=3)
    tidx_max: int = bits(12)
    windows: tuple[Window, ...] = (Window(),)
    loads: bytes = b"\0"

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.windows) != self.num_valid_dur + 1 or overlap(self.windows):
            raise self.refuse("windows overlap, or num_valid_dur does not count them")
        if not 0 < len(self.loads) == self.tidx_max - self.tidx_min + 1:
            raise self.refuse(f"tidx_min to tidx_max do not span {len(self.loads)} loads")
        if max(self.loads) > MAX_BITS:
            raise self.refuse(f"loads cannot hold {max(self.loads)}")

    def pack(self) -> bytes:
        return super().pack() + pack_records(self.windows) + pack_values(self.loads, 4)

    @classmethod
    def unpack(cls, octets: bytes) -> Self:
        fields, tail = cls.read_fields(octets), Tail(cls, octets)
        windows = tail.records("windows", Window, fields["num_valid_dur"] + 1)
        loads = tail.values("loads", max(fields["tidx_max"] - fields["tidx_min"] + 1, 0), 4)
        return cls(**fields, windows=windows, loads=loads)

    @classmethod
    def carrying(
        cls, bat: Bat, *, bmat_id: int, windows: tuple[Window, ...] = (Window(),), **fields: Any
    ) -> Self:
        loaded = np.flatnonzero(bat.bits).tolist() or [0]
        if bmat_id in codes.RUNTIME_BMAT_IDS:
            fields.setdefault("valid_bmat_id", id_map([bmat_id]))
        return cls(
            bmat_id=bmat_id,
            num_valid_dur=len(windows) - 1,
            tidx_min=loaded[0],
            tidx_max=loaded[-1],
            windows=windows,
            loads=as_octets(bat.bits[loaded[0] : loaded[-1] + 1]),
            **fields,
        )

    def bat(self) -> Bat:
        return Bat(as_array(bytes(self.tidx_min) + self.loads))
