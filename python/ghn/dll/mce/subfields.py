"""The records that MCE messages, the MAP and the ACK header hold."""

import math
from collections.abc import Iterable
from enum import IntEnum
from typing import Any

from ...fields import FieldError, Record, bits
from ...pcs import codes
from ...pcs.header import ProbeHeader
from ..management import table

WINDOW_STEPS = 256
"""CE_STIME and CE_ETIME count in these parts of the MAC cycle."""

TABLE_COUNTS = range(len(codes.RUNTIME_BMAT_IDS) + 1)
PROBE_BMAT_IDS = (3, 7, 11, *codes.RUNTIME_BMAT_IDS)


def runtime_id(*, gap: int = 0) -> Any:
    """A field that holds a runtime BMAT_ID."""
    return bits(5, codes.RUNTIME_BMAT_IDS[0], valid=codes.RUNTIME_BMAT_IDS, gap=gap)


def id_map(ids: Iterable[int]) -> int:
    """VALID_BMAT_ID for these identifiers."""
    return sum(1 << codes.RUNTIME_BMAT_IDS.index(i) for i in set(ids))


def mapped_ids(valid_bmat_id: int) -> set[int]:
    return {i for bit, i in enumerate(codes.RUNTIME_BMAT_IDS) if valid_bmat_id >> bit & 1}


@table
class Window(Record):
    """A part of the MAC cycle, both steps included. It may run over the cycle's end.

    A phase is a place in the cycle, from 0 up to 1.
    """

    ce_stime: int = bits(8)
    ce_etime: int = bits(8, WINDOW_STEPS - 1)

    @classmethod
    def of_phases(cls, start: float, stop: float) -> "Window":
        first, after = round(start * WINDOW_STEPS), round(stop * WINDOW_STEPS)
        return cls(ce_stime=first % WINDOW_STEPS, ce_etime=(after - 1) % WINDOW_STEPS)

    @property
    def start(self) -> float:
        return self.ce_stime / WINDOW_STEPS

    @property
    def stop(self) -> float:
        return (self.ce_etime + 1) / WINDOW_STEPS

    @property
    def steps(self) -> int:
        return (self.ce_etime - self.ce_stime) % WINDOW_STEPS + 1

    def contains(self, phase: float) -> bool:
        return (math.floor(phase * WINDOW_STEPS) - self.ce_stime) % WINDOW_STEPS < self.steps

    def wait(self, phase: float) -> float:
        """Cycles from `phase` until the window is open."""
        return 0.0 if self.contains(phase) else (self.start - phase) % 1

    def left(self, phase: float) -> float:
        """Cycles from a `phase` inside the window until it closes."""
        return math.inf if self.steps == WINDOW_STEPS else (self.stop - phase) % 1


@table
class ProbeParameters(Record):
    """CE_PRB_PARM, Table 8-23. The defaults are those of 8.11.1.1.1."""

    prbtype: int = bits(4, codes.TWO_STREAM_PROBE, valid=codes.PROBE_TYPES)
    prbfn: int = bits(4)
    prbsym: int = bits(4, 3)
    prbgi: int = bits(3, 7)
    apsd_max: int = bits(5, codes.NO_CEILING, valid=codes.CEILINGS_DBM_HZ, gap=1)
    apsd_max_ext: int = bits(1)
    prb_bmat_id: int = bits(5, 11, gap=2)
    num_silent_sym: int = bits(6, gap=3)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.prbtype != codes.TWO_STREAM_PROBE:
            return
        if self.prb_bmat_id not in PROBE_BMAT_IDS:
            raise FieldError(
                f"ProbeParameters: prb_bmat_id is {self.prb_bmat_id}, not 3, 7, 11 or 16 to 27"
            )
        if self.num_silent_sym > 4 * (self.prbsym + 1):
            raise FieldError(
                f"ProbeParameters: num_silent_sym is {self.num_silent_sym}, "
                f"in a frame of {4 * (self.prbsym + 1)} symbols"
            )

    @classmethod
    def asking_for(cls, header: ProbeHeader) -> "ProbeParameters":
        """The request for one frame with this header."""
        two = header.prbtype == codes.TWO_STREAM_PROBE
        return cls(
            prbtype=header.prbtype,
            prbsym=header.prbsym,
            prbgi=header.prbgi,
            apsd_max=header.apsd_max,
            apsd_max_ext=header.apsd_max_ext,
            prb_bmat_id=header.prb_bmat_id if two else 0,
            num_silent_sym=header.num_silent_sym if two else 0,
        )

    @property
    def frames(self) -> int:
        """PROBE frames to send for each request."""
        return self.prbfn + 1

    def header(self, ace_sym: int = 1, **fields: Any) -> ProbeHeader:
        two = self.prbtype == codes.TWO_STREAM_PROBE
        return ProbeHeader(
            prbtype=self.prbtype,
            prbsym=self.prbsym,
            prbgi=self.prbgi,
            apsd_max=self.apsd_max,
            apsd_max_ext=self.apsd_max_ext,
            mimo_ind=int(two),
            prb_bmat_id=self.prb_bmat_id if two else 0,
            ace_sym=ace_sym if two else 0,
            num_silent_sym=self.num_silent_sym if two else 0,
            **fields,
        )


NO_PROBE = ProbeParameters.unpack(bytes(ProbeParameters.size()))


@table
class RcmParameters(Record):
    """The robust mode that a receiver proposes, in Tables 8-24 and 8-25. All zero: none."""

    blksz: int = bits(2, valid=codes.BLOCK_OCTETS)
    fec_rate: int = bits(3, valid=(0, *codes.FEC_RATES))
    ofb_id: int = bits(3)
    rep: int = bits(3, valid=(0, *codes.COPIES))
    rcm_bat_id: int = bits(1)
    rcm_gi_id: int = bits(3, gap=4)

    def __post_init__(self) -> None:
        super().__post_init__()
        if bool(self.fec_rate) != bool(self.rep):
            raise FieldError("RcmParameters: fec_rate and rep are both 0 or neither is")

    @property
    def proposed(self) -> bool:
        return bool(self.rep)


@table
class MimoDomainInfo(Record):
    """The MAP's subfield with the seeds of the two fill registers, Table 8-2."""

    type: int = bits(7, 0x11, valid=(0x11,))
    modification_flag: int = bits(1, 1, valid=(1,))
    length: int = bits(8, 8, valid=(8,))
    seed_1: int = bits(23, 0x7FFFFF, valid=range(1, 1 << 23))
    seed_2: int = bits(23, 0x7FFFFC, valid=range(1, 1 << 23), gap=9)

    RESERVED_TAIL = 1


class CeControl(IntEnum):
    """ACK_CE_CTRL_TYPE, Table 7-6."""

    NONE = 0
    INVALID_ID = 1
    PROBE_REQUEST = 2


@table
class AckCeCtrl(Record):
    """ACK_CE_CTRL, Table 7-5. With `bmat_id_ind` = 0 it speaks of one stream and its BATs."""

    ctrl_type: int = bits(2, valid=tuple(CeControl))
    runtime_id: int = bits(5)
    bmat_id_ind: int = bits(1)

    def __post_init__(self) -> None:
        super().__post_init__()
        valid = codes.RUNTIME_BMAT_IDS if self.bmat_id_ind else codes.RUNTIME_BAT_IDS
        if self.ctrl_type == CeControl.INVALID_ID and self.runtime_id not in valid:
            raise FieldError(
                f"AckCeCtrl: runtime_id is {self.runtime_id}, not from {valid[0]} to {valid[-1]}"
            )
