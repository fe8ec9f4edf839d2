"""Counts a receiver's frames, and makes reports of them."""

import dataclasses
import math
import uuid
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Integers, Samples

from ..bandplan import BandPlan
from ..dll.management import MANAGEMENT_CONNECTION
from ..frame.payload import payload_format
from ..pcs.header import DataHeader, Header
from ..receiver.frame_reader import SKIPPED
from ..receiver.reception import Counters, Reception
from ..transmitter import Transmitter
from . import levels
from .coding import phy_rate_bps
from .evm import EvmBySize
from .recent_samples import RecentSamples
from .report import Report

DATA = "data"
MOST_FLOWS = 32
RECENT_FRAMES = 32
AROUND_SYMBOLS = 8
"""Saved on each side of a bad frame."""


class Flow(NamedTuple):
    """Frames of one kind from one node to another."""

    kind: str
    sid: int
    did: int


def flow_of(header: Header | None, fault: str = "") -> Flow:
    if header is None:
        return Flow("impossible", 0, 0)
    kind = header.NAME
    if isinstance(header, DataHeader) and fault != SKIPPED:
        kind = "management" if header.connection_id == MANAGEMENT_CONNECTION else DATA
    return Flow(kind, header.sid, header.did)


def is_bad(frame: Reception) -> bool:
    return not frame.ok and frame.fault != SKIPPED


@dataclass
class _Direction:
    """The totals of its data frames, and the header and bits of the latest."""

    totals: dict[str, Any]
    latest: tuple[Header, Integers] | None = None


class Reporter:
    """Give it every frame. It does little for each; the work is in what `draft` returns."""

    def __init__(self, band: BandPlan) -> None:
        self.band, self.session = band, uuid.uuid4().hex
        self.samples = RecentSamples()
        self._mask_dbm_hz = levels.mask_dbm_hz(band)
        self._added = {"good_octets": 0, "blocks": 0, "bad_blocks": 0}
        self._directions: dict[tuple[int, int, bool], _Direction] = {}
        self._recent: dict[Flow, deque[Any]] = {}

    def count(self, frame: Reception, decoded_later: bool = False) -> None:
        """decoded_later: its blocks are not in the receiver's counters."""
        blocks, good = len(frame.blocks_ok), int(np.count_nonzero(frame.blocks_ok))
        octets = good * len(frame.mpdu) // max(blocks, 1)
        self._added["good_octets"] += octets
        if decoded_later:
            self._added["blocks"] += blocks
            self._added["bad_blocks"] += blocks - good
        if isinstance(frame.header, DataHeader) and frame.fault != SKIPPED:
            bits = frame.payload.bits if frame.payload else None
            self._direct(frame.header, False, bits, blocks, blocks - good, octets)

    def sent(self, transmitter: Transmitter, header: Header, octets: int) -> None:
        if isinstance(header, DataHeader):
            form = payload_format(self.band, header, transmitter.tables, transmitter.ports)
            assert form.loading is not None
            self._direct(header, True, form.loading.bits, octets // form.block_octets, 0, octets)

    def note(self, flow: Flow, frame: Reception) -> None:
        """Keeps its noise and SNR for the next report of its flow."""
        if frame.estimate:
            recent = self._recent.setdefault(flow, deque(maxlen=RECENT_FRAMES))
            recent.append((frame.position, frame.estimate.noise, frame.snr_db))
            drop_oldest(self._recent)

    def body(self, frame: Reception | None) -> Samples | None:
        """Samples for a spectrum: the end of a frame, or without one the latest."""
        size = self.band.subcarriers
        stop = min(frame.position + frame.length, self.samples.end) if frame else self.samples.end
        start = stop - levels.SPECTRUM_SEGMENTS * size
        if frame:  # without the preamble, whose spectrum is a comb
            start = max(start, min(frame.position + 2 * size, frame.position + frame.length - size))
        samples = self.samples.between(start, stop)
        return samples if samples is not None and samples.shape[1] >= size else None

    def draft(
        self, counters: Counters, position: int, frame: Reception | None, body: Samples | None
    ) -> Callable[[], Report]:
        """Takes the present totals. What it returns may run later, on any thread."""
        band, totals = self.band, {name: int(count) for name, count in vars(counters).items()}
        totals |= {name: totals.get(name, 0) + count for name, count in self._added.items()}
        directions = [replace(one, totals=dict(one.totals)) for one in self._directions.values()]
        recent = self._recent.pop(flow_of(frame.header, frame.fault), ()) if frame else ()

        @np.errstate(all="ignore")
        def report() -> Report:
            arrays: dict[str, Any] = {"mask_dbm_hz": self._mask_dbm_hz}
            if body is not None:
                arrays["spectrum_dbm_hz"] = levels.spectrum_dbm_hz(band, body)
            for one in directions:
                if one.latest:
                    header, bits = one.latest
                    one.totals["phy_rate_bps"] = phy_rate_bps(band, header, int(bits.sum()))
                    arrays |= {"sent_bits": bits} if one.totals["sent"] else {}
            return Report(
                band.name,
                band.spacing_hz,
                position / band.sample_rate,
                self.session,
                totals,
                _summary(band, frame, recent) if frame else None,
                arrays | (levels.frame_arrays(band, frame) if frame else {}),
                [one.totals for one in directions],
            )

        return report

    def _direct(self, header: Header, sent: bool, bits: Integers | None, *counts: int) -> None:
        key, names = (header.sid, header.did, sent), ("blocks", "bad_blocks", "good_octets")
        if (direction := self._directions.get(key)) is None:
            totals = {"sid": header.sid, "did": header.did, "sent": sent, "phy_rate_bps": None}
            direction = self._directions[key] = _Direction(totals | dict.fromkeys(names, 0))
            drop_oldest(self._directions)
        if flow_of(header).kind == DATA:
            for name, count in zip(names, counts, strict=True):
                direction.totals[name] += count
            direction.latest = direction.latest if bits is None else (header, bits)


def drop_oldest(entries: dict[Any, Any]) -> None:
    """Headers can name any number of nodes."""
    if len(entries) > MOST_FLOWS:
        del entries[next(iter(entries))]


def _summary(band: BandPlan, frame: Reception, recent: Any) -> dict[str, Any]:
    header, payload = frame.header, frame.payload
    fields = (
        {field.name: getattr(header, field.name) for field in dataclasses.fields(header)}
        if header
        else {}
    )
    return {
        "type": header.NAME if header else "",
        "kind": flow_of(header, frame.fault).kind,
        "time_s": frame.position / band.sample_rate,
        "header": frame.header_octets.hex(),
        "fields": {k: v.hex() if isinstance(v, bytes) else int(v) for k, v in fields.items()},
        "fault": frame.fault,
        "blocks": len(frame.blocks_ok),
        "bad_blocks": int(np.count_nonzero(~frame.blocks_ok)),
        "phy_rate_bps": phy_rate_bps(band, header, int(payload.bits.sum())) if payload else None,
        "snr_db": _measure(frame.snr_db),
        "evm_db": [_measure(level) for level in frame.evm_db],
        "evm_by_size": EvmBySize().add(frame).records(),
        "clock_ppm": _measure(frame.clock_ppm),
        "carrier_offset_hz": _measure(frame.carrier_offset_hz),
        "recent": [
            {
                "time_s": position / band.sample_rate,
                "noise_dbm_hz": _measure(levels.mean_noise_dbm_hz(band, noise)),
                "snr_db": _measure(snr_db),
            }
            for position, noise, snr_db in recent
        ],
    }


def _measure(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
