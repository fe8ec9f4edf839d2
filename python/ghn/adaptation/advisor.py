"""The receiving end's judgement of one link direction. G.9963 8.11 and 8.23."""

import math
from collections import deque
from dataclasses import replace
from statistics import median

import numpy as np
from gnuradio.modemkit.arrays import Integers

from ..bandplan import BandPlan
from ..errors import GhnError
from ..pcs.codes import RUNTIME_BAT_IDS
from ..pcs.header import DataHeader, ProbeHeader
from ..pma.ldpc import payload_code
from ..receiver.reception import Reception
from . import mains, margin, survey
from .advice import WHOLE_CYCLE, Need, Proposal, WantedProbe
from .capacity import LONGEST_GI_ID, symbol_rate
from .planning import Choices, best_plan
from .watch import Watch

_LEAST_BITS_A_SUBCARRIER = 1 / 8
"""What RCM carries with eight copies."""

_LOST_FRAMES = 6
_DISTRUST_DB = 1.5
"""More margin after tables that never worked."""

_JUMP_DB, _JUMP_FRAMES = 3.0, 7
_PROFILE_EVERY = 48
_WORTH_REGIONS = 1.06
"""The best region's rate over the worst's that pays for ending frames at the borders."""

_PATIENCE = 3
"""PROBEs outside the wanted region before one of them has to do."""


class Advisor:
    """Turns the frames from one peer into runtime tables. It knows no clock and no messages.

    An estimation is `begin`, then `observe` until `probe` is None, then `propose`. Data frames go
    to `observe` too, after which `need` says what is to be done. A phase is the place in the MAC
    cycle where a frame began, from 0 up to 1.

    streams: 1 where either end has a single port. margin_db: SNR to hold back in any case.
    cycle_s: the MAC cycle, or None for no regions. The rest fix what `Bmat` names alike.
    """

    def __init__(
        self,
        band: BandPlan,
        streams: int = 2,
        *,
        mode: int | None = None,
        margin_db: float = 0.0,
        cycle_s: float | None = 0.04,
        group: int = 1,
        precoding_group: int = 1,
        angle_bits: int = 8,
    ) -> None:
        if streams not in (1, 2):
            raise GhnError(f"a link has 1 or 2 streams, not {streams}")
        if not -10 <= margin_db <= 60:
            raise GhnError(f"the margin must be from -10 to 60 dB, not {margin_db:g}")
        self._band, self._streams, self._cycle_s = band, streams, cycle_s
        self._choices = Choices(mode, group, precoding_group, angle_bits)
        self.group, self.precoding_group = group, precoding_group
        self._fixed_margin_db, self._first_margin_db = margin_db, 0.0
        self._gauge, self._profile = mains.Gauge(band), mains.Profile()
        self._levels_db: deque[float] = deque(maxlen=_JUMP_FRAMES)
        self._frames = self._lost_frames = 0
        self._watches: list[Watch] = []
        # Where the first search begins: the shortest guard that is likely to hold the slope.
        self._gi_id = next(g for g in range(1, 8) if band.guard(g) > band.slope(g))
        self._ace_sym = streams - 1
        self.probe: WantedProbe | None = None
        self.shannon_bps: float | None = None
        self.begin()

    @property
    def margin_db(self) -> float:
        following = max((watch.margin.db for watch in self._watches), default=self._first_margin_db)
        return self._fixed_margin_db + following

    def begin(self) -> None:
        """Starts an estimation. The tables in use stay watched until `propose`."""
        self._regions = self._profile.regions() if self._cycle_s else [(WHOLE_CYCLE,)]
        self._states = self._profile.states
        self._edges, self._swing_db = self._profile.edges, self._profile.swing_db()
        self._surveys = [
            survey.Survey(self._band, self._streams, self._gi_id, self._ace_sym, self._symbols(r))
            for r in self._regions
        ]
        self._estimating, self._misplaced = True, 0
        self._probed_db: list[float] = []
        self.need = Need.NOTHING
        self._ask()

    def follow_mains(self, cycle_s: float, states: Integers | None) -> None:
        """The MAC cycle has been locked anew, and what was learned of the old one is void.

        states: of the wiring, in each of `mains.MAINS_STEPS` of a mains cycle.
        """
        if self._cycle_s:
            self._cycle_s, self._profile = cycle_s, mains.Profile(states)
            self._first_margin_db, self.need = 0.0, Need.FALL_BACK

    def observe(self, reception: Reception, phase: float = 0.0) -> None:
        header, estimate = reception.header, reception.estimate
        if estimate is None or not math.isfinite(level_db := self._gauge.level_db(estimate)):
            return
        phase %= 1
        self._profile.add(phase, level_db)
        self._levels_db.append(level_db)
        if isinstance(header, ProbeHeader):
            self._take_probe(header, reception, phase, level_db)
        elif isinstance(header, DataHeader):
            need = self._take_data(header, reception, phase)
            self.need = max(self.need, need, key=lambda need: need.value)

    def propose(self) -> list[Proposal]:
        """A table for each region, or none if RCM does as well or a region was never probed."""
        if self._estimating:
            self._watches = self._new_watches()
            self._estimating, self._lost_frames, self.probe = False, 0, None
            self._levels_db.clear()
        else:
            for watch in self._watches:
                watch.update()
        least = _LEAST_BITS_A_SUBCARRIER * self._band.supported.sum()
        bits = [watch.plan.information_bits for watch in self._watches]
        if not all(bits) or max(bits, default=0) < least:
            self._watches = []
        self.need = Need.NOTHING
        return [watch.proposal() for watch in self._watches]

    def _new_watches(self) -> list[Watch]:
        watches = []
        for region, search in zip(self._regions, self._surveys, strict=True):
            if (sounding := search.best) is None:
                return []
            margin_db = self._fixed_margin_db + self._first_margin_db
            choices = replace(self._choices, precoding_group=self.precoding_group)
            plan = best_plan(self._band, sounding, choices, margin_db)
            watches.append(Watch(plan, sounding, region, margin.Margin(self._first_margin_db)))
        self.shannon_bps = self._surveys[0].shannon_bps
        worst = min(watches, key=lambda watch: watch.plan.information_bits)
        enough = _WORTH_REGIONS * worst.plan.information_bits
        if not self._edges and self._states is None and watches[0].plan.information_bits < enough:
            worst.region = (WHOLE_CYCLE,)
            return [worst]
        return watches

    def _symbols(self, region: mains.Region) -> int:
        """The longest PROBE that fits the region."""
        if self._cycle_s is None:
            return survey.MOST_SYMBOLS
        seconds = self._cycle_s * max(stop - start for start, stop in region)
        symbols = int(seconds * symbol_rate(self._band, LONGEST_GI_ID)) - 8
        return min(max(symbols // 4 * 4, survey.FEWEST_SYMBOLS), survey.MOST_SYMBOLS)

    def _ask(self) -> None:
        """The best region is searched; the others take its guard and ACE count."""
        self.probe = None
        for index, search in enumerate(self._surveys):
            if index:
                search.settle(self._gi_id, self._ace_sym)
            if header := search.wanted():
                window = max(self._regions[index], key=lambda window: window[1] - window[0])
                self._asked, self.probe = index, WantedProbe(header, window)
                return
            if not index and (best := search.best):
                self._gi_id, self._ace_sym = best.gi_id, best.ace_sym

    def _take_probe(
        self, header: ProbeHeader, reception: Reception, phase: float, level_db: float
    ) -> None:
        estimate, probe = reception.estimate, reception.probe
        if not (self.probe and estimate and probe and np.isfinite(probe.received).all()):
            return
        if not mains.contains(self._regions[self._asked], phase):
            self._misplaced += 1
            if self._misplaced <= _PATIENCE:
                return
        self._probed_db.append(level_db)
        sounding = self._surveys[self._asked].add(header, estimate, probe)
        if sounding and sounding.broken_symbols:
            self._add_break(reception, phase, sounding.broken_symbols, header.prbgi)
        self._ask()

    def _take_data(self, header: DataHeader, reception: Reception, phase: float) -> Need:
        payload, good, need = reception.payload, reception.blocks_ok, Need.NOTHING
        runtime = self._watches and header.bat_id in RUNTIME_BAT_IDS
        if runtime and payload and len(good) and not reception.fault:
            if share := mains.broken_share(good):
                coded_bits = len(good) * payload_code(header.blksz, header.fec_rate).coded_bits
                symbols = share * coded_bits / int(payload.bits.sum())
                self._add_break(reception, phase, symbols, header.gi_id)
            self._lost_frames = self._lost_frames + 1 if good.mean() < 0.5 else 0
            if self._lost_frames >= _LOST_FRAMES:
                return self._fall_back()
            used = [watch for watch in self._watches if watch.was_used(payload)]
            if used and not self._estimating:
                watch = max(used, key=lambda watch: mains.contains(watch.region, phase))
                need = watch.observe(payload, good)
        if self._estimating or self._lost_frames:
            return Need.NOTHING
        return Need.ESTIMATION if self._line_has_changed() else need

    def _add_break(self, reception: Reception, phase: float, symbols: float, gi_id: int) -> None:
        """The frame's last `symbols` were spoilt."""
        if self._cycle_s:
            good_s = reception.length / self._band.sample_rate
            good_s -= symbols / symbol_rate(self._band, gi_id)
            self._profile.add_break(phase + good_s / self._cycle_s)

    def _fall_back(self) -> Need:
        if not any(watch.has_worked for watch in self._watches):
            self._first_margin_db = min(self._first_margin_db + _DISTRUST_DB, margin.MOST_DB)
        else:
            self._first_margin_db = 0.0
            if len(self._edges) > 1:
                self._profile = mains.Profile(
                    self._profile.states
                )  # the edges were those of other wiring
        self._watches, self._lost_frames = [], 0
        return Need.FALL_BACK

    def _line_has_changed(self) -> bool:
        levels_db = self._levels_db
        if len(levels_db) == _JUMP_FRAMES and self._has_jumped(median(levels_db)):
            return True
        self._frames += 1
        if self._cycle_s and len(self._regions) == 1 and self._frames % _PROFILE_EVERY == 0:
            return self._profile.regions() != self._regions
        return self._profile.edges != self._edges

    def _has_jumped(self, level_db: float) -> bool:
        probed, room_db = self._probed_db or [-math.inf], _JUMP_DB + self._swing_db
        return not min(probed) - room_db < level_db < max(probed) + room_db
