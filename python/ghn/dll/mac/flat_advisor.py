"""Channel estimation for a simulation that has no samples, and so no channel."""

import numpy as np

from ...adaptation.advice import WHOLE_CYCLE, Need, Proposal, WantedProbe
from ...bandplan import BandPlan
from ...pcs import codes
from ...pcs.header import ProbeHeader
from ...pmd.bmat import Bat, Bmat
from ...receiver.reception import Reception

_BITS, _FEC_RATE, _GI_ID = 8, 3, 3


class FlatAdvisor:
    """Stands in for an `Advisor`: after one PROBE it proposes 256-QAM on every subcarrier."""

    group = precoding_group = 1

    def __init__(self, band: BandPlan, streams: int) -> None:
        self._band, self._streams = band, streams
        self.need = Need.NOTHING
        self.probe: WantedProbe | None = None

    def begin(self) -> None:
        self.need = Need.NOTHING
        kind = codes.TWO_STREAM_PROBE if self._streams == 2 else codes.ONE_STREAM_PROBE
        self.probe = WantedProbe(ProbeHeader(prbtype=kind, mimo_ind=self._streams - 1))

    def follow_mains(self, cycle_s: float, states: object) -> None:
        """No table of its own depends on the mains."""

    def observe(self, reception: Reception, phase: float) -> None:
        if isinstance(reception.header, ProbeHeader):
            self.probe = None
        elif reception.fault:
            self.need = Need.FALL_BACK

    def propose(self) -> list[Proposal]:
        band, bits = self._band, _BITS * (self._band.amplitudes() > 0)
        table = Bmat(0, np.array([bits, bits])) if self._streams == 2 else Bat(bits)
        symbol_s = (band.subcarriers + band.guard(_GI_ID)) / band.sample_rate
        rate_bps = self._streams * bits.sum() * float(codes.FEC_RATES[_FEC_RATE]) / symbol_s
        snr_db = np.full((2, band.subcarriers), np.nan)
        return [Proposal(table, (WHOLE_CYCLE,), 1, _FEC_RATE, _GI_ID, 1, rate_bps, snr_db)]
