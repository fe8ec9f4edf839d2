"""What a data frame is sent with: a runtime table and its header fields, or the robust mode."""

from dataclasses import dataclass
from typing import Any

from ...bandplan import BandPlan
from ...pcs import codes
from ...pcs.header import MsgHeader
from ...pmd.bmat import Bat, Bmat
from .one_stream import BatUpdateReq
from .param_update import ParamUpdateReq
from .subfields import RcmParameters, Window

Update = ParamUpdateReq | BatUpdateReq

MOST_COPIES = max(codes.COPIES)


@dataclass(frozen=True)
class Setting:
    """A runtime table, and all that its receiver proposes with it.

    ace_sym counts for a BAT only: with two streams MCE_ACESymbols.ind sets it for the whole link.
    """

    table: Bat | Bmat
    windows: tuple[Window, ...] = (Window(),)
    blksz: int = 1
    fec_rate: int = 1
    gi_id: int = 7
    apsd_max: int = codes.NO_CEILING
    apsd_max_ext: int = 0
    ace_sym: int = 0

    @classmethod
    def of(cls, update: Update, previous: Bmat | None = None) -> "Setting":
        shared = (update.windows, update.blksz, update.fec_rate, update.gi_id, update.apsd_max)
        if isinstance(update, BatUpdateReq):
            return cls(update.bat(), *shared, ace_sym=update.ace_sym)
        return cls(update.bmat(previous), *shared, apsd_max_ext=update.apsd_max_ext)

    def update(self, **fields: Any) -> Update:
        """The message that carries it; `fields` are the identifiers."""
        for name in ("windows", "blksz", "fec_rate", "gi_id", "apsd_max"):
            fields[name] = getattr(self, name)
        if isinstance(self.table, Bat):
            return BatUpdateReq.carrying(self.table, ace_sym=self.ace_sym, **fields)
        return ParamUpdateReq.carrying(self.table, apsd_max_ext=self.apsd_max_ext, **fields)

    def header_fields(self) -> dict[str, int]:
        names = ("blksz", "fec_rate", "gi_id", "apsd_max", "apsd_max_ext", "ace_sym")
        return {"mimo_ind": int(isinstance(self.table, Bmat))} | {n: vars(self)[n] for n in names}


def robust_mode(band: BandPlan, rep: int | None = None) -> RcmParameters:
    """Rate 1/2 on BAT type 2. Wide plans repeat more, since their upper part is often lost."""
    if rep is None:
        rep = 4 if band.subcarriers <= 1024 else MOST_COPIES
    return RcmParameters(
        blksz=1, fec_rate=1, ofb_id=band.ofb_id, rep=rep, rcm_bat_id=1, rcm_gi_id=7
    )


def robust_fields(rcm: RcmParameters) -> dict[str, int]:
    return {
        "mimo_ind": 0,
        "ace_sym": 0,
        "blksz": rcm.blksz,
        "fec_rate": rcm.fec_rate,
        "rep": rcm.rep,
        "bat_id": 1 + rcm.rcm_bat_id,
        "gi_id": rcm.rcm_gi_id,
    }


def robust_header(band: BandPlan, **fields: Any) -> MsgHeader:
    """A header that any node of the domain can follow: one stream, in the robust mode."""
    chosen: dict[str, Any] = robust_fields(robust_mode(band)) | fields
    return MsgHeader(**chosen)
