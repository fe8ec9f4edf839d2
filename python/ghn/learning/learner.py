"""From the openings of the frames to a profile, one value after another."""

from collections import Counter
from contextlib import suppress
from dataclasses import fields, replace
from itertools import product
from typing import Any

import numpy as np

from ..bandplan import BAND_PLANS, BandPlan, band_plan
from ..errors import GhnError
from ..frame.plan import DEFAULT_GUARD_SYMBOLS, plan_frame
from ..pcs import codes
from ..pcs.header import DataHeader, MapHeader
from ..pmd.bmat import Tables
from ..pmd.fill import DEFAULT_SEEDS, seed_pool
from ..profiles import Profile
from . import duration, headers, mask, symbols
from .findings import Finding, Sureness, counted, graded
from .openings import CLEAR_LEAD, Openings
from .survey import Survey
from .trial import Trial

_USUAL_GAINS = (1.0, 2**0.5, 2.0, 8**0.5, 4.0)
_GAIN_TOLERANCE = 0.025
_TRIED_SAMPLES = 1 << 21


class Learner:
    """`profile` holds what was found, and `trial` is None where no header decodes."""

    def __init__(self, openings: Openings, survey: Survey) -> None:
        self.openings, self.survey = openings, survey
        self.profile = Profile(band=openings.excerpt.band.name)
        self.trial: Trial | None = None
        self.seen: mask.Seen | None = None
        self._findings: dict[str, Finding] = {}
        self._headers = [frame.header for frame in openings.frames if frame.header]
        self._preamble()
        if openings.frames:
            self._header()
            self._duration()
            self._ofb_id()
            self._payloads()

    @property
    def findings(self) -> list[Finding]:
        """One for each value of a profile."""
        unseen = "this is not measured" if self.trial else "no header decodes"
        names = (field.name for field in fields(Profile))
        return [self._findings.get(name, Finding(name, Sureness.OPEN, unseen)) for name in names]

    @property
    def _band(self) -> BandPlan:
        return band_plan(self.openings.excerpt.band.name, profile=self.profile)

    def _settle(self, sureness: Sureness, evidence: str, **values: Any) -> None:
        self._findings |= {name: Finding(name, sureness, evidence) for name in values}
        if sureness != Sureness.OPEN:
            self.profile = replace(self.profile, **values)

    def _preamble(self) -> None:
        openings, (seed, lead) = self.openings.openings, self.openings.preamble_seed
        evidence = f"it fits {lead:.1f} times as well as the next of 8191"
        self._settle(graded(lead > 2, lead > CLEAR_LEAD), evidence, preamble_seed=seed)
        sections = self.survey.sections
        evidence = f"the preamble has {' + '.join(map(str, sections)) or 'unknown'} periods"
        repeats = sections[0] if sections in ((7, 2), (8, 2)) else None
        self._settle(graded(repeats, False), evidence, preamble_repeats=repeats)
        gain, error = symbols.preamble_gain([f.opening for f in self.openings.frames] or openings)
        usual = min(_USUAL_GAINS, key=lambda usual: abs(gain / usual - 1))
        close = abs(gain / usual - 1) < max(_GAIN_TOLERANCE, min(3 * error, 0.15))
        self._settle(
            graded(error < 0.02 and self.openings.frames, error < 0.1 and 0.1 < gain < 16),
            f"measured against the header: {gain:.3f} +- {gain * error:.3f}",
            preamble_gain=usual if close else float(f"{gain:.3g}"),
        )

    def _header(self) -> None:
        found = self.openings
        evidence = f"{len(found.frames)} of {counted(len(found.openings), 'header')} meet the code"
        layout = {"symbol_seed": found.symbol_seed, "first_subcarrier": found.first_subcarrier}
        self._settle(Sureness.SURE, evidence, **layout)
        distinct = {frame.octets for frame in found.frames}
        hcs, met = headers.convention(distinct)
        usual = hcs in headers.USUAL_CHECKS
        evidence = f"met by {met} of {counted(len(distinct), 'different header')}"
        evidence += "; another preset, inverted, gives the same HCS" * (not usual)
        self._settle(
            graded(met > max(len(distinct) / 2, 1), met > len(distinct) / 2),
            evidence,
            hcs_preset=hcs.preset,
            hcs_inverted=hcs.inverted,
            hcs_reversed=hcs.reversed,
        )

    def _duration(self) -> None:
        band, excerpt, pairs = self._band, self.openings.excerpt, set()
        changes = [each.change for each in excerpt.preambles]
        spans = dict(
            zip(changes, zip(self.survey.starts, self.survey.ends, strict=True), strict=True)
        )
        for frame in self.openings.frames:
            start, end = spans[frame.opening.change]
            length = duration.length_ns(band, frame.header, end - start)
            if length and end < excerpt.samples.shape[1] - 2 * excerpt.block:
                pairs.add((getattr(frame.header, "duration", 0), length))
        values = {"duration_step_ns": 0, "duration_offset_ns": 0}
        if not pairs:
            return self._settle(Sureness.OPEN, "no whole frame with a payload was heard", **values)
        timed = next(header for header in self._headers if hasattr(header, "apsd_max"))
        rule = duration.rule(band, pairs, (1 + timed.hsi) * (1 + bool(timed.extension)))
        most = rule.met > len(pairs) / 2
        self._settle(
            graded(most and rule.met >= (2 if rule.usual else 4), most),
            f"met by {rule.met} of {counted(len(pairs), 'different frame length')}",
            **dict(zip(values, (rule.step_ns, rule.offset_ns), strict=True)),
        )

    def _ofb_id(self) -> None:
        named = Counter(
            header.ofb_id
            for header in self._headers
            if isinstance(header, MapHeader)
            or (isinstance(header, DataHeader) and header.bat_id not in codes.RUNTIME_BAT_IDS)
        )
        ofb_id, count = named.most_common(1)[0] if named else (None, 0)
        evidence = f"in {count} of {counted(named.total(), 'header')} with a predefined table"
        self._settle(graded(len(named) == 1, count), evidence, ofb_id=ofb_id)

    def _payloads(self) -> None:
        """What is left is chosen by the blocks that decode with it."""
        samples = self.openings.excerpt.samples
        first = max(0, self.survey.starts[0] - 2 * self._band.subcarriers)
        trial = Trial.of(samples[:, first : first + _TRIED_SAMPLES], self.profile)
        trial = self._map(self._fill_seeds(self._mask(trial)))
        self.trial, name = trial, self._band.name
        sampling, spacing_hz = self.openings.excerpt.reading.sampling, self._band.spacing_hz
        unseen = [
            other.name
            for other in BAND_PLANS.values()
            if other.spacing_hz == spacing_hz and not sampling.covers(other)
        ]
        proven = trial.good_blocks > 0
        evidence = "payloads decode" if proven else "by the headers' width; no payload decodes"
        evidence += f"; the samples do not cover {' or '.join(unseen)}" * bool(
            unseen and not proven
        )
        self._settle(graded(proven), evidence, band=name)

    def _mask(self, trial: Trial) -> Trial:
        band = self._band
        self.seen = seen = mask.seen(band, self.openings.frames)
        top = band.medium.masked_from_hz
        top = np.inf if seen.sent[band.frequencies_hz >= top].sum() > 8 else top
        band = band_plan(band.name, profile=replace(self.profile, masked_from_hz=top))
        trials = (trial.changed(notches_hz=n, masked_from_hz=top) for n in mask.choices(band, seen))
        best = next(trials)
        while not best.follows_mask and (other := next(trials, None)):
            best = best.better(other)
        best = best.better(trial)
        proven = sum(frame.ok for frame in best.masked_frames)
        band = band_plan(band.name, profile=best.profile)
        unknown = int((band.supported & ~seen.sent & ~seen.masked).sum())
        evidence = f"{int(band.supported.sum())} subcarriers in use; "
        evidence += (
            f"proven by {counted(proven, 'payload')}"
            if proven
            else f"from the headers alone, in which {unknown} are too weak to tell"
        )
        values = {"notches_hz": band.notches_hz, "masked_from_hz": band.medium.masked_from_hz}
        self._settle(graded(proven), evidence, notch_margin=best.profile.notch_margin, **values)
        return best

    def _fill_seeds(self, trial: Trial) -> Trial:
        """A master chooses them from its domain's pools, and the ACE symbols show the first."""
        trained = trial.of_kind(DataHeader, ace_sym=range(1, 8), bat_id=range(16))
        if trained and not any(frame.blocks_ok.any() for frame in trained):
            for seed in seed_pool(0, trained[0].header.dod if trained[0].header else 0)[1:]:
                trial = trial.better(trial.changed((seed, DEFAULT_SEEDS[1])))
        return trial

    def _map(self, trial: Trial) -> Trial:
        maps = trial.of_kind(MapHeader)
        if maps and not trial.good(MapHeader):
            band, header = band_plan(self._band.name, profile=trial.profile), maps[0].header
            for bat_id, gi_id in product(range(4), range(8)):
                values: dict[str, Any] = {"map_bat_id": bat_id, "map_gi_id": gi_id}
                with suppress(GhnError):  # few give the MAP a length that its blocks fill
                    assert header
                    plan_frame(
                        replace(band, profile=replace(band.profile, **values)), header, Tables()
                    )
                    trial = trial.better(trial.changed(**values))
        band = band_plan(self._band.name, profile=trial.profile)
        good, heard = trial.good(MapHeader), len(trial.of_kind(MapHeader))
        self._settle(
            graded(good, False),
            f"{good} of {counted(heard, 'MAP')} decode" if heard else "no MAP was heard",
            map_bat_id=trial.profile.map_bat_id,
            map_gi_id=trial.profile.map_gi_id,
        )
        plans = (plan_frame(band, f.header, Tables()) for f in trial.of_kind(MapHeader) if f.header)
        with suppress(GhnError):
            if good and all(plan.symbols <= DEFAULT_GUARD_SYMBOLS for plan in plans):
                evidence = "no MAP is long enough to use its own guard"
                self.profile = replace(self.profile, map_gi_id=Profile.map_gi_id)
                self._settle(Sureness.OPEN, evidence, map_gi_id=None)
        return trial
