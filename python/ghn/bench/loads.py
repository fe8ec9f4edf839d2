"""The traffic that speed is measured on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from gnuradio.modemkit.arrays import Samples

from ..adaptation.advisor import Advisor
from ..bandplan import BandPlan
from ..channel.touchstone import load_wiring
from ..channel.wire import Wire
from ..channel.wiring import Wiring
from ..pcs.codes import CEILINGS_DBM_HZ
from ..pcs.header import MsgHeader
from ..pmd.bmat import MAX_BITS, Bmat, Tables
from ..sweep.trial import Trial
from ..transmitter import Transmitter

FRAME_S, SHORT_FRAME_S = 5e-3, 0.6e-3
PPM = 20.0
FULL_SNR_DB = 36.5
"""3 dB above where 4096-QAM at rate 5/6 loses one block in a hundred."""

_FLAT = 18  # an APSD_MAX below the whole limit, so that all subcarriers have one SNR
_TABLE = 16
_RECORDED_S = 0.03


@dataclass(frozen=True)
class Load:
    """samples: frames back to back as they arrive, to be replayed end to end.

    mpdus: what they carry. No two are the same.
    """

    band: BandPlan
    header: MsgHeader
    tables: Tables
    mpdu_octets: int
    samples: Samples
    phy_rate_bps: float
    mpdus: tuple[bytes, ...]


def full_load(band: BandPlan) -> Load:
    """Two streams of 4096-QAM at rate 5/6 on every subcarrier."""
    tables = Tables()
    tables.add(_TABLE, Bmat(0, np.tile(MAX_BITS * (band.amplitudes() > 0), (2, 1))))
    header = MsgHeader(bat_id=_TABLE, fec_rate=3, ace_sym=3, apsd_max=_FLAT)
    noise_dbm_hz = CEILINGS_DBM_HZ[_FLAT] - 3 - FULL_SNR_DB
    return _sent(band, header, tables, Wire(band, Wiring.ideal(), noise_dbm_hz, PPM))


def reference_load(band: BandPlan, frame_s: float = FRAME_S) -> Load:
    """What the closed loop chooses on the middle reference channel, or the phone line's."""
    wire = Wire(band, load_wiring("middle" if band.cyclic_shift else "phone"), -120.0, PPM)
    trial, tables = Trial(band, wire, Advisor(band, cycle_s=None)), Tables()
    trial.estimate()
    (chosen,) = trial.proposals
    tables.add(_TABLE, chosen.table)
    fields = {name: getattr(chosen, name) for name in ("blksz", "fec_rate", "gi_id", "ace_sym")}
    return _sent(band, MsgHeader(bat_id=_TABLE, **fields), tables, wire, frame_s)


def short_load(band: BandPlan) -> Load:
    """The same in short frames, as an interactive link sends them."""
    return reference_load(band, SHORT_FRAME_S)


LOADS: dict[str, Callable[[BandPlan], Load]] = {
    "reference": reference_load,
    "short": short_load,
    "full": full_load,
}


def idle_line(band: BandPlan) -> Samples:
    return Wire(band, Wiring.ideal(), -120.0).silence(1 << 18)


def _sent(
    band: BandPlan, header: MsgHeader, tables: Tables, wire: Wire, frame_s: float = FRAME_S
) -> Load:
    transmitter, random = Transmitter(band, tables=tables), np.random.default_rng(0)
    block_octets = transmitter.plan(header).format.block_octets
    octets = block_octets * transmitter.blocks_within(header, frame_s * band.sample_rate)
    mpdus = tuple(random.bytes(octets) for _ in range(round(_RECORDED_S / frame_s)))
    parts = [wire.push(transmitter.send(header, mpdu)) for mpdu in mpdus]
    samples = np.hstack([*parts, wire.silence(wire.tail)])
    return Load(band, header, tables, octets, samples, transmitter.phy_rate_bps(header), mpdus)
