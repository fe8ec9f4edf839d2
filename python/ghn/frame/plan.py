"""The plan of a PHY frame: its symbols and blocks, as they follow from its header. G.9963 7.1.2.1.

Both ends work it out with the same code. The receiver reads the number of symbols from the
duration; the transmitter (`plan_to_send`) chooses it and writes the duration.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from gnuradio.modemkit.arrays import Complexes, Integers, Reals

from ..bandplan import BandPlan
from ..errors import GhnError
from ..pcs import codes
from ..pcs.codec import BLOCK_OCTETS
from ..pcs.header import DataHeader, Header, MapHeader, ProbeHeader, TimedHeader, changed
from ..pmd.bmat import Tables
from ..pmd.constellation import scrambler_turns
from ..pmd.fill import DEFAULT_SEEDS, Seeds
from ..pmd.loading import Loading, negated_loading, one_stream_loading, silent_loading
from ..pmd.preamble import preamble_samples
from .payload import PayloadFormat, payload_format

DEFAULT_GUARD_SYMBOLS = 2
"""After the header, this many symbols keep the header's guard of N/4 (7.1.4.5.3)."""

LONGEST_DURATION = 0xFFFF
_LONGEST_NS = 80_000_000  # of a frame, however coarse the duration's step


@dataclass(frozen=True, eq=False)
class FramePlan:
    """`symbols` counts those after the header and the ACE symbols, silent ones included."""

    band: BandPlan
    header: Header
    format: PayloadFormat
    symbols: int
    ports: int = 2
    fill_seeds: Seeds = DEFAULT_SEEDS

    @property
    def header_blocks(self) -> int:
        return 1 + bool(self.header.extension)

    @property
    def header_octets(self) -> int:
        return self.header_blocks * BLOCK_OCTETS

    @property
    def header_symbols(self) -> int:
        return self.header_blocks * (1 + self.header.hsi)

    @property
    def blocks(self) -> int:
        return self.format.blocks_in(self.symbols)

    @property
    def mpdu_octets(self) -> int:
        return self.blocks * self.format.block_octets

    @cached_property
    def guards(self) -> list[int]:
        """N_GI of each symbol: header, ACE, payload."""
        after = self.format.ace_symbols + self.symbols
        long = min(after, DEFAULT_GUARD_SYMBOLS)
        own = self.band.guard(self.format.gi_id)
        return [self.band.guard(7)] * (self.header_symbols + long) + [own] * (after - long)

    @property
    def length(self) -> int:
        """Samples from the preamble's first to the last symbol's last."""
        return self._length_with(self.symbols)

    def _length_with(self, symbols: int) -> int:
        band, after = self.band, self.format.ace_symbols + symbols
        fixed, long, own = _durations(band, self.format.gi_id)
        short = max(after - DEFAULT_GUARD_SYMBOLS, 0)
        return fixed + (self.header_symbols + after - short) * long + short * own

    @property
    def duration(self) -> int:
        profile, length_ns = self.band.profile, self.length * self.band.sample_ns
        return max(0, -((profile.duration_offset_ns - length_ns) // profile.duration_step_ns))

    @property
    def header_loading(self) -> Loading:
        return one_stream_loading(self.band, 1, self.ports, self.format.ceiling_dbm_hz)

    @property
    def bits(self) -> Integers:
        """(2 streams, N): on each subcarrier of a payload symbol; 0 for fill or nothing."""
        return self._payload_loading.bits.copy()

    @property
    def matrices(self) -> Complexes:
        """(N, 2 ports, 2 streams): the payload's port mapping."""
        return self._payload_loading.matrices.copy()

    @property
    def scale(self) -> Reals:
        """(2 streams, N): the rms of a payload point before the port mapping, in root watts."""
        return abs(self._payload_loading.gains)

    @property
    def phases(self) -> Complexes:
        """(N,): what the constellation scrambler multiplies each point by: 1, j, -1 or -j."""
        return scrambler_turns(self.band.subcarriers, self.band.profile.symbol_seed).copy()

    @property
    def _payload_loading(self) -> Loading:
        return self.format.loading or silent_loading(self.band)

    def ace_loading(self, index: int) -> Loading:
        """Of the ACE symbol with this index from 0 (7.1.4.4.4.2)."""
        if self.format.mimo and index % 2 == 0:
            return negated_loading(self.band, self.format.ceiling_dbm_hz)
        return one_stream_loading(self.band, None, self.ports, self.format.ceiling_dbm_hz)

    def fitted(self, samples: float) -> "FramePlan":
        """This plan with as many symbols as keep it within that many samples; none if none do."""
        (_, long, own), ace_symbols = (
            _durations(self.band, self.format.gi_id),
            self.format.ace_symbols,
        )
        room = samples - self._length_with(0)
        count = max(0, min(DEFAULT_GUARD_SYMBOLS - ace_symbols, int(room // long)))
        if count + ace_symbols >= DEFAULT_GUARD_SYMBOLS:
            count += max(0, int((room - count * long) // own))
        return FramePlan(self.band, self.header, self.format, count, self.ports, self.fill_seeds)


def plan_frame(
    band: BandPlan,
    header: Header,
    tables: Tables,
    ports: int = 2,
    fill_seeds: Seeds = DEFAULT_SEEDS,
) -> FramePlan:
    """The plan of a frame whose header is complete, or a GhnError that says why there is none."""
    form = payload_format(band, header, tables, ports)
    plan = FramePlan(band, _with_hcs(band, header), form, form.probe_symbols, ports, fill_seeds)
    if not isinstance(header, DataHeader | MapHeader | ProbeHeader):
        return plan
    if not isinstance(header, ProbeHeader):
        if form.predefined and header.ofb_id != band.ofb_id:
            raise GhnError(f"OFB_ID is {header.ofb_id}, and that of {band.name} is {band.ofb_id}")
        plan = plan.fitted(_samples_within(band, header.duration))
    _check_duration(plan, header.duration)
    if form.symbols_for(plan.blocks) != plan.symbols and form.code is not None:
        raise GhnError(f"the duration gives {plan.symbols} symbols, and no whole blocks fill them")
    return plan


def plan_uncoded(
    band: BandPlan, header: DataHeader, loading: Loading, ports: int, fill_seeds: Seeds
) -> FramePlan:
    """The symbols of a frame whose table is not known, to be read with this loading."""
    form = PayloadFormat(
        loading,
        mimo=bool(header.mimo_ind),
        ace_symbols=getattr(header, "ace_sym", 0),
        gi_id=header.gi_id,
        ceiling_dbm_hz=loading.ceiling_dbm_hz,
    )
    plan = FramePlan(band, header, form, 0, ports, fill_seeds)
    _check_duration(plan := plan.fitted(_samples_within(band, header.duration)), header.duration)
    return plan


def plan_to_send(
    band: BandPlan, header: Header, mpdu_octets: int, tables: Tables, ports: int, fill_seeds: Seeds
) -> FramePlan:
    """The shortest frame that holds the MPDU, with the fields that follow from it filled in."""
    if isinstance(header, ProbeHeader) and header.prbtype != codes.TWO_STREAM_PROBE:
        header = changed(header, mimo_ind=0, prb_bmat_id=0, ace_sym=0, num_silent_sym=0)
    header, form = _with_hcs(band, header), payload_format(band, header, tables, ports)
    symbols = form.probe_symbols
    if isinstance(header, DataHeader | MapHeader):
        blocks = -(-mpdu_octets // form.block_octets)
        symbols = form.symbols_for(blocks)
        added = -blocks % form.joined
        if added != form.added_words:
            form = replace(form, added_words=added)
        fcf = next(c for c, pair in codes.CONCATENATIONS.items() if pair == (form.joined, added))
        header = changed(header, fcf=fcf, ofb_id=band.ofb_id if form.predefined else 0)
        if isinstance(header, MapHeader) and form.robust is not None:
            header = changed(header, rcmss=form.robust.section_bits)
    elif mpdu_octets:
        raise GhnError(f"a {header.NAME} frame carries no MPDU")
    plan = FramePlan(band, header, form, symbols, ports, fill_seeds)
    duration = plan.duration
    if duration > LONGEST_DURATION or duration * band.profile.duration_step_ns > _LONGEST_NS:
        most = plan.fitted(longest_frame(band)).mpdu_octets
        raise GhnError(f"an MPDU of {mpdu_octets} bytes is too long: this frame holds {most}")
    # A frame without a payload may announce a longer time, as an RTS does.
    if isinstance(header, TimedHeader) and (form.loading is not None or not header.duration):
        header = changed(header, duration=duration)
        plan = FramePlan(band, header, form, symbols, ports, fill_seeds)
    return plan


def longest_frame(band: BandPlan) -> int:
    """The samples that the duration field can count."""
    return _samples_within(band, LONGEST_DURATION)


@lru_cache(maxsize=64)
def _durations(band: BandPlan, gi_id: int) -> tuple[int, int, int]:
    """In samples: the preamble with the last slope, and a symbol with N/4 and with that guard."""
    size = band.subcarriers
    return preamble_samples(band) + band.beta, size + band.guard(7), size + band.guard(gi_id)


def _with_hcs(band: BandPlan, header: Header) -> Header:
    return header if header.hcs == band.profile.hcs else changed(header, hcs=band.profile.hcs)


def _samples_within(band: BandPlan, duration: int) -> int:
    step_ns, offset_ns = band.profile.duration_step_ns, band.profile.duration_offset_ns
    return (min(duration, _LONGEST_NS // step_ns) * step_ns + offset_ns) // band.sample_ns


def _check_duration(plan: FramePlan, duration: int) -> None:
    if plan.duration != duration:
        raise GhnError(f"no such frame lasts {duration * plan.band.profile.duration_step_ns} ns")
