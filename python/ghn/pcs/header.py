"""The PHY frame header of each frame type. G.9963 7.1.2.3.

Fields bear the Recommendation's names and hold its codes (see codes.py). The transmitter fills in
`duration`, `fcf` and, with a predefined table, `ofb_id`.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

from .. import assumed
from ..fields import FieldError, Record, bits
from ..profiles import Hcs
from . import codes


@dataclass(frozen=True, kw_only=True)
class Header(Record):
    """The common part. FT and DRI follow from the class, EHI from `extension`."""

    FT: ClassVar[int]
    NAME: ClassVar[str]
    hcs: ClassVar[Hcs] = Hcs()  # no field; a frame's plan gives its header that of the profile

    dod: int = bits(4, gap=4)
    sid: int = bits(8)
    did: int = bits(8)
    mi: int = bits(1)
    hsi: int = bits(1, gap=2)
    extension: bytes = b""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_extension()

    def _check_extension(self) -> None:
        if len(self.extension) not in (0, assumed.EXTENSION_OCTETS):
            raise FieldError(
                f"{type(self).__name__}: extension has {len(self.extension)} bytes, "
                f"not 0 or {assumed.EXTENSION_OCTETS}"
            )


@dataclass(frozen=True, kw_only=True)
class TimedHeader(Header):
    """A header with DRI = 1."""

    duration: int = bits(16, gap=4)


@dataclass(frozen=True, kw_only=True)
class MapHeader(TimedHeader):
    FT, NAME = 0, "MAP"

    ntr: int = bits(32)
    cycle_start: int = bits(32)
    rcmss: int = bits(12)
    si: int = bits(4)
    blksz: int = bits(2, valid=codes.BLOCK_OCTETS)
    rep: int = bits(3, 4, valid=codes.COPIES)
    fcf: int = bits(3, valid=codes.CONCATENATIONS)
    ofb_id: int = bits(3)
    map_type: int = bits(1)
    rmap: int = bits(1)
    hop_count: int = bits(8, gap=3)


@dataclass(frozen=True, kw_only=True)
class DataHeader(TimedHeader):
    """What MSG, BMSG and BACK share. `bat_id` is BMAT_ID where `mimo_ind` is 1."""

    blksz: int = bits(2, 1, valid=codes.BLOCK_OCTETS)
    fec_rate: int = bits(3, 1, valid=codes.FEC_RATES)
    rep: int = bits(3, 1, valid=codes.COPIES)
    fcf: int = bits(3, valid=codes.CONCATENATIONS)
    si: int = bits(4)
    mdet: int = bits(1)
    bat_id: int = bits(5, 11)
    ofb_id: int = bits(3)
    gi_id: int = bits(3, 7)
    apsd_max: int = bits(5, codes.NO_CEILING, valid=codes.CEILINGS_DBM_HZ)
    connection_id: int = bits(8)
    rprq: int = bits(2)
    brst_cnt: int = bits(2)
    bef: int = bits(1)
    aifg_ind: int = bits(1)
    mimo_ind: int = bits(1, 1)


@dataclass(frozen=True, kw_only=True)
class MsgHeader(DataHeader):
    """Table 7-2. `brurq` is START_SSN while a connection is set up."""

    FT, NAME = 1, "MSG"

    apsd_max_ext: int = bits(1)
    ace_sym: int = bits(3, 1)
    cnn_mngmt: int = bits(4)
    brurq: int = bits(16, gap=1)
    currts: int = bits(7)
    btxrq: int = bits(1)
    num_mcack_slots: int = bits(3)
    advised_win_size: int = bits(5)


@dataclass(frozen=True, kw_only=True)
class AckHeader(Header):
    """Table 7-4."""

    FT, NAME = 2, "ACK"

    flctrl_conn: int = bits(1, gap=4)
    flctrlt: int = bits(1)
    flctrl: int = bits(5)
    flctrl_ext: int = bits(1)
    rxrst_data: int = bits(1)
    rxrst_mngmt: int = bits(1)
    bad_burst: int = bits(1)
    btxrq: int = bits(1)
    extackrq: int = bits(1)
    ack_ce_ctrl: int = bits(8, gap=3)
    ackdata: int = bits(91)


@dataclass(frozen=True, kw_only=True)
class RtsHeader(TimedHeader):
    FT, NAME = 3, "RTS"

    cts_proxy: int = bits(8)
    currts: int = bits(7)


@dataclass(frozen=True, kw_only=True)
class CtsHeader(TimedHeader):
    FT, NAME = 4, "CTS"


@dataclass(frozen=True, kw_only=True)
class CtmgHeader(Header):
    FT, NAME = 5, "CTMG"

    immediate_ack: int = bits(1, gap=4)
    currts: int = bits(7)
    data: int = bits(112)


@dataclass(frozen=True, kw_only=True)
class ProbeHeader(TimedHeader):
    """Tables 7-7 and 7-9. The last three fields count only in a two-stream PROBE."""

    FT, NAME = 6, "PROBE"

    prbtype: int = bits(4, codes.TWO_STREAM_PROBE, valid=codes.PROBE_TYPES)
    prbsym: int = bits(4, 3)
    apsd_max: int = bits(5, codes.NO_CEILING, valid=codes.CEILINGS_DBM_HZ)
    prbgi: int = bits(3, 7)
    currts: int = bits(7)
    mimo_ind: int = bits(1, 1)
    apsd_max_ext: int = bits(1)
    prb_bmat_id: int = bits(5, 11, gap=7)
    ace_sym: int = bits(3, 1)
    num_silent_sym: int = bits(6)


@dataclass(frozen=True, kw_only=True)
class AckrqHeader(Header):
    FT, NAME = 7, "ACKRQ"

    window: int = bits(8, gap=4)
    connection_id: int = bits(8)
    currts: int = bits(7)


@dataclass(frozen=True, kw_only=True)
class BmsgHeader(DataHeader):
    """Table 7-10."""

    FT, NAME = 8, "BMSG"

    extackgr: int = bits(1)
    ace_sym: int = bits(3, 1)
    cnn_mngmt: int = bits(4)
    apsd_max_ext: int = bits(1)
    brurq: int = bits(16)
    currts: int = bits(7)
    btxgl: int = bits(8, gap=2)
    btxef: int = bits(1)
    p_dack: int = bits(1)
    ack_ce_ctrl: int = bits(8, gap=5)


@dataclass(frozen=True, kw_only=True)
class BackHeader(DataHeader):
    """Table 7-11."""

    FT, NAME = 9, "BACK"

    apsd_max_ext: int = bits(1)
    ace_sym: int = bits(3, 1)
    cnn_mngmt: int = bits(4)
    btxrl: int = bits(8, gap=1)
    ack_ce_ctrl: int = bits(8)


@dataclass(frozen=True, kw_only=True)
class ActmgHeader(Header):
    FT, NAME = 10, "ACTMG"

    acknowledgement: int = bits(8, gap=4)


@dataclass(frozen=True, kw_only=True)
class FteHeader(TimedHeader):
    FT, NAME = 15, "FTE"

    currts: int = bits(7)
    specific: int = bits(96, gap=1)


H = TypeVar("H", bound=Header)


def changed(header: H, **changes: Any) -> H:
    """As `dataclasses.replace`, and ten times as fast: only what changes is checked."""
    header._check(changes)
    copy = object.__new__(type(header))
    vars(copy).update(vars(header), **changes)
    copy._check_extension()
    return copy


HEADER_TYPES: dict[int, type[Header]] = {
    kind.FT: kind
    for kind in (
        MapHeader,
        MsgHeader,
        AckHeader,
        RtsHeader,
        CtsHeader,
        CtmgHeader,
        ProbeHeader,
        AckrqHeader,
        BmsgHeader,
        BackHeader,
        ActmgHeader,
        FteHeader,
    )
}
