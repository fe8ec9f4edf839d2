"""The transmitter: a header and an MPDU in, samples out."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Octets, Samples

from . import stages
from .bandplan import BandPlan, band_plan
from .errors import GhnError
from .frame import cache
from .frame.payload import payload_format
from .frame.plan import FramePlan, longest_frame, plan_to_send
from .native import kernels
from .pcs.codec import pack_header
from .pcs.header import Header
from .pma.scrambler import scramble
from .pmd.bmat import Tables
from .pmd.fill import DEFAULT_SEEDS, Seeds, checked_seeds
from .pmd.preamble import preamble


class Burst(Protocol):
    """A frame that is modulated as it is read."""

    @property
    def remaining(self) -> int: ...

    def read(self, ports: Sequence[Complexes]) -> int:
        """Fills a contiguous complex64 array for each port, and returns the samples written."""


class Transmitter:
    """G.9963 on two ports, or G.9960 on one, as complex baseband at the native rate."""

    def __init__(
        self,
        band: str | BandPlan,
        ports: int = 2,
        tables: Tables | None = None,
        fill_seeds: Seeds = DEFAULT_SEEDS,
    ) -> None:
        if ports not in (1, 2):
            raise GhnError(f"a transmitter has 1 or 2 ports, not {ports}")
        self.band = band_plan(band)
        self.ports = ports
        self.tables = Tables() if tables is None else tables
        self.fill_seeds = checked_seeds(fill_seeds)

    def plan(self, header: Header, mpdu_octets: int = 0) -> FramePlan:
        """The frame that would carry an MPDU of this size. Its blocks fill its last symbol."""
        seeds = checked_seeds(self.fill_seeds)
        return plan_to_send(self.band, header, mpdu_octets, self.tables, self.ports, seeds)

    def blocks_within(self, header: Header, samples: float) -> int:
        """The most FEC blocks whose frame is no longer than that."""
        form = replace(payload_format(self.band, header, self.tables, self.ports), added_words=0)
        plan = FramePlan(self.band, header, form, 0, self.ports)
        return plan.fitted(min(samples, longest_frame(self.band))).blocks

    def phy_rate_bps(self, header: Header) -> float:
        """Information bits per payload symbol, divided by that symbol's duration."""
        band, form = self.band, payload_format(self.band, header, self.tables, self.ports)
        if form.code is None:
            return 0.0
        words = form.bits_per_symbol / form.code.coded_bits
        if form.robust is not None:
            words = form.joined / form.robust.sections
        symbol_s = (band.subcarriers + band.guard(form.gi_id)) / band.sample_rate
        return words * form.code.info_bits / symbol_s

    def start(self, header: Header, mpdu: bytes | Octets = b"") -> Burst:
        return self.burst(self.plan(header, len(mpdu)), mpdu)

    def send(self, header: Header, mpdu: bytes | Octets = b"") -> Samples:
        """The whole frame, shape (ports, samples). The MPDU is padded with zeros."""
        seeds = checked_seeds(self.fill_seeds)
        plan = cache.plan(self.band, header, self.tables, self.ports, seeds, len(mpdu))
        samples = np.empty((self.ports, plan.length), np.complex64)
        self.burst(plan, mpdu).read(list(samples))
        return samples

    def burst(self, plan: FramePlan, mpdu: bytes | Octets) -> Burst:
        """As `start`, for a frame that is already planned."""
        # The stages, with header and payload kept apart so that the payload is not copied.
        payload = scramble(stages.padded(plan, mpdu), plan.header_octets, plan.format.si)
        runs = [*_known_runs(plan), *stages.payload_runs(plan, stages.payload_words(plan, payload))]
        first = preamble(self.band, self.ports, plan.format.ceiling_dbm_hz)
        return kernels.Burst(stages.modulator(plan), first, runs, plan.guards)


@lru_cache(maxsize=16)
def _known_runs(plan: FramePlan) -> list[Any]:
    """The header and ACE symbols, which are the same in every frame of a plan."""
    return [stages.coded_header_run(plan, pack_header(plan.header)), *stages.ace_runs(plan)]
