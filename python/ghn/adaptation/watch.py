"""A table in use: what its data frames say about it."""

from dataclasses import replace

import numpy as np
from gnuradio.modemkit.arrays import Mask

from ..receiver.reception import Payload
from .advice import Need, Proposal
from .capacity import symbol_rate
from .drift import Drift
from .mains import Region
from .margin import Margin
from .planning import Plan
from .probing import Sounding
from .thresholds import BLKSZ, decibels

_MOST_DRIFT_DB = 2.0
"""Beyond this on average the angles, the streams and the FEC rate are out of date too."""


class Watch:
    def __init__(self, plan: Plan, sounding: Sounding, region: Region, margin: Margin) -> None:
        self.plan, self.region, self.margin = plan, region, margin
        self._gi_id, self._ace_sym = sounding.gi_id, sounding.ace_sym
        self._fixed_margin_db = plan.margin_db - margin.db
        self._drift = Drift(plan.snr)
        self.has_worked = False

    def was_used(self, payload: Payload) -> bool:
        """False too for a frame that was sent before the latest update arrived."""
        return np.array_equal(payload.bits, self.plan.bits)

    def observe(self, payload: Payload, blocks_ok: Mask) -> Need:
        errors = len(blocks_ok) - np.count_nonzero(blocks_ok)
        self.margin.count(len(blocks_ok), errors)
        if 2 * errors > len(blocks_ok):
            return Need.NOTHING  # the next frames will tell an impulse from a new channel
        self.has_worked = True
        loaded = self.plan.bits > 0
        if self._drift.add(payload.snr, loaded):
            far = abs(self._drift.change_db[loaded]).mean() > _MOST_DRIFT_DB
            return Need.ESTIMATION if far else Need.UPDATE
        return Need.UPDATE if self.margin.review() else Need.NOTHING

    def update(self) -> None:
        """Loads the same port mapping for the SNR and the margin as they are now."""
        margin_db = self._fixed_margin_db + self.margin.db
        self.plan = replace(self.plan, snr=self._drift.snr(), margin_db=margin_db)
        self.margin.restart()

    def proposal(self) -> Proposal:
        plan = self.plan
        return Proposal(
            table=plan.table(),
            windows=self.region,
            blksz=BLKSZ,
            fec_rate=plan.fec_rate,
            gi_id=self._gi_id,
            ace_sym=self._ace_sym,
            rate_bps=plan.information_bits * symbol_rate(plan.band, self._gi_id),
            snr_db=np.where(plan.snr > 0, decibels(plan.snr), np.nan),
        )
