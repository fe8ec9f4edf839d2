"""The MCE messages of fixed length. G.9963 8.11.1.7; opcodes from Table 8-3."""

from enum import IntEnum

from ...fields import bits, part
from ...pcs import codes
from ..management import Message, table
from .subfields import TABLE_COUNTS, ProbeParameters, RcmParameters, Window, runtime_id


class SlotStatus(IntEnum):
    CONFIRMED = 0
    REFUSED = 1


class UpdateStatus(IntEnum):
    UPDATED = 0
    NO_RESOURCES = 1
    ID_EXISTS = 2


class PartialStatus(IntEnum):
    UPDATED = 0
    NO_RESOURCES = 1
    OLD_ID_UNKNOWN = 2
    NEW_ID_EXISTS = 3


class InitiationStatus(IntEnum):
    CONFIRMED = 0
    ID_IN_USE = 1
    NO_BANDWIDTH = 2
    BANDWIDTH_PENDING = 3
    WINDOW_UNAVAILABLE = 4


class CancellationStatus(IntEnum):
    CANCELLED = 0
    NO_SUCH_ESTIMATION = 1


@table
class SlotMessage(Message):
    """What the transmitter and the domain master name an estimation by."""

    transmitter_id: int = bits(8)
    receiver_id: int = bits(8)
    bmat_id: int = runtime_id()

    @property
    def estimation(self) -> tuple[int, int, int]:
        return self.transmitter_id, self.receiver_id, self.bmat_id


@table
class ProbeSlotAssignReq(SlotMessage, opcode=0x800):
    """Table 8-4."""

    window: Window = part(Window, gap=3)
    probe: ProbeParameters = part(ProbeParameters)
    priority: int = bits(3)


@table
class ProbeSlotReleaseReq(SlotMessage, opcode=0x801):
    """Table 8-5."""

    window: Window = part(Window, gap=3)


@table
class ParamUpdateRequestInd(Message, opcode=0x803):
    """Table 8-9."""

    bmat_id: int = runtime_id()


@table
class AceSymbolsInd(Message, opcode=0x805):
    """Table 8-14."""

    ace_symbols: int = bits(3, 1, valid=range(1, 8))


@table
class ProbeSlotAssignCnf(SlotMessage, opcode=0x806):
    """Table 8-15."""

    status: int = bits(3, valid=tuple(SlotStatus))


@table
class ProbeSlotReleaseCnf(SlotMessage, opcode=0x807):
    """Table 8-16."""

    status: int = bits(3, valid=tuple(SlotStatus))


@table
class ParamUpdateCnf(Message, opcode=0x808):
    """Table 8-17."""

    bmat_id: int = runtime_id()
    avail_no_prec: int = bits(4, valid=TABLE_COUNTS, gap=3)
    avail_prec: int = bits(4, valid=TABLE_COUNTS)
    status: int = bits(3, valid=tuple(UpdateStatus))


@table
class PartialBmatUpdateCnf(Message, opcode=0x809):
    """Table 8-18. `bmat_id` is the request's N_BMAT_ID."""

    bmat_id: int = runtime_id()
    avail_no_prec: int = bits(4, valid=TABLE_COUNTS, gap=3)
    avail_prec: int = bits(4, valid=TABLE_COUNTS)
    status: int = bits(3, valid=tuple(PartialStatus))


@table
class RequestInd(Message, opcode=0x80A):
    """Table 8-19. The window counts only with `window_sel`."""

    window_sel: int = bits(1)
    ce_stime: int = bits(8, gap=7)
    ce_etime: int = bits(8)

    @property
    def window(self) -> Window | None:
        return Window(ce_stime=self.ce_stime, ce_etime=self.ce_etime) if self.window_sel else None


@table
class InitiationReq(Message, opcode=0x80B):
    """Table 8-20. Without `prb_rqst`, `probe` is sent as NO_PROBE."""

    bmat_id: int = runtime_id()
    bat_grp: int = bits(3, valid=codes.GROUP_SIZES)
    pr_grp: int = bits(3, valid=codes.GROUP_SIZES)
    window: Window = part(Window, gap=5)
    prb_rqst: int = bits(1, 1)
    probe: ProbeParameters = part(ProbeParameters, gap=7)


@table
class InitiationCnf(Message, opcode=0x80C):
    """Table 8-21."""

    bmat_id: int = runtime_id()
    bat_grp: int = bits(3, valid=codes.GROUP_SIZES)
    pr_grp: int = bits(3, valid=codes.GROUP_SIZES)
    avail_no_prec: int = bits(4, valid=TABLE_COUNTS, gap=5)
    avail_prec: int = bits(4, valid=TABLE_COUNTS)
    status: int = bits(3, valid=tuple(InitiationStatus))


@table
class ProbeRequestInd(Message, opcode=0x80D):
    """Table 8-22."""

    bmat_id: int = runtime_id()
    prb_default_ind: int = bits(1)
    probe: ProbeParameters = part(ProbeParameters, gap=2)


@table
class CancellationReq(Message, opcode=0x80E):
    """Table 8-24."""

    bmat_id: int = runtime_id()
    use_rcm: int = bits(1)
    rcm: RcmParameters = part(RcmParameters, gap=2)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.use_rcm and not self.rcm.proposed:
            raise self.refuse("use_rcm is 1, but fec_rate and rep are 0")


@table
class BmatIdMaintainInd(Message, opcode=0x80F):
    """Table 8-25."""

    valid_bmat_id: int = bits(12)
    avail_no_prec: int = bits(4, valid=TABLE_COUNTS, gap=4)
    avail_prec: int = bits(4, valid=TABLE_COUNTS)
    rcm: RcmParameters = part(RcmParameters)


@table
class CancellationCnf(Message, opcode=0x810):
    """Table 8-26."""

    bmat_id: int = runtime_id()
    status: int = bits(3, valid=tuple(CancellationStatus))
