"""What the monitor remembers of the reports that it has seen."""

from collections import deque
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..reports.report import Report
from ..reports.reporter import DATA, Flow, drop_oldest
from .track import TREND_POINTS, Track

RATE_REPORTS, RATE_S = 8, 0.08
"""A rate spans at least this much: a report may fall anywhere in a frame and in a MAC cycle."""
SYMBOLS_KEPT = 60
LOYAL_S = 1.0
"""The flow that is shown gives way to an equal one after so long without a frame."""

Link = tuple[int, int, bool]
"""SID, DID, and whether this end sends."""


class Rates(NamedTuple):
    phy_bps: float
    good_bps: float


class Trend(NamedTuple):
    """What happened between two reports. Rates count the line's time, not the wall clock's."""

    time_s: float
    rate_bps: float
    block_error_rate: float
    links: dict[Link, Rates]


class History:
    """All since the receiver last started.

    Reports hold totals, so the trends are true however many of them were missed.

    chosen: the flow to show, or None for the one that has most to show.
    arrays: those of reports that belong to no frame.
    """

    def __init__(self, symbols_kept: int = SYMBOLS_KEPT) -> None:
        self.chosen: Flow | None = None
        self._symbols_kept = symbols_kept
        self.forget()

    def forget(self) -> None:
        self.last: Report | None = None
        self.tracks: dict[Flow, Track] = {}
        self.arrays: dict[str, NDArray[Any]] = {}
        self.trends: deque[Trend] = deque(maxlen=TREND_POINTS)
        self._totals: deque[Report] = deque(maxlen=TREND_POINTS)
        self._idle, self._preferred = Track(0), Flow("", 0, 0)

    def add(self, report: Report) -> None:
        if (last := self.last) and (
            _origin(last) != _origin(report) or report.time_s < last.time_s
        ):
            self.forget()
        if not self._totals or report.time_s > self._totals[-1].time_s:
            if self._totals:
                self.trends.append(_trend(self._totals, report))
            self._totals.append(replace(report, frame=None, arrays={}, samples=None))
        self.last = report
        self.arrays |= {k: v for k, v in report.arrays.items() if k in ("mask_dbm_hz", "sent_bits")}
        if report.frame is None:
            for track in (self._idle, *self.tracks.values()):
                track.add(report)
            return
        flow = flow_in(report.frame)
        self.tracks.setdefault(flow, Track(self._symbols_kept)).add(report)
        if self._beats(flow, self._preferred):
            self._preferred = flow
        drop_oldest(self.tracks)

    @property
    def flow(self) -> Flow:
        return self.chosen or self._preferred

    @property
    def track(self) -> Track:
        return self.tracks.get(self.flow, self._idle)

    @property
    def frame(self) -> dict[str, Any] | None:
        return self.track.frame

    def commonest_size(self, stream: int) -> int:
        return self.track.commonest_size(stream)

    def _beats(self, new: Flow, old: Flow) -> bool:
        """Data comes first, then any payload, then any channel estimate."""
        if old not in self.tracks:
            return True

        def rank(flow: Flow, bonus_s: float) -> tuple[Any, ...]:
            track = self.tracks[flow]
            columns = track.arrays["channel"].shape[1] if "channel" in track.arrays else 0
            data = flow.kind == DATA
            return data, data or "points" in track.arrays, data or columns, track.heard_s + bonus_s

        return rank(new, 0) > rank(old, LOYAL_S)


def flow_in(frame: dict[str, Any]) -> Flow:
    nodes = (frame["fields"].get(name) for name in ("sid", "did"))
    return Flow(frame["kind"][:20], *(node if isinstance(node, int) else 0 for node in nodes))


def _origin(report: Report) -> tuple[Any, ...]:
    return report.session, report.band, report.spacing_hz


def _trend(totals: deque[Report], after: Report) -> Trend:
    old = (r for r in list(totals)[-RATE_REPORTS::-1] if r.time_s <= after.time_s - RATE_S)
    earlier, before = next(old, totals[0]), totals[-1]

    def rate_bps(now: dict[str, Any], then: dict[str, Any]) -> float:
        octets = now["good_octets"] - then.get("good_octets", 0)
        return float(8 * octets / (after.time_s - earlier.time_s))

    then = _links(earlier)
    blocks, bad = (after.counters[key] - before.counters[key] for key in ("blocks", "bad_blocks"))
    return Trend(
        after.time_s,
        rate_bps(after.counters, earlier.counters),
        bad / blocks if blocks else np.nan,
        {
            link: Rates(now["phy_rate_bps"] or np.nan, rate_bps(now, then.get(link, {})))
            for link, now in _links(after).items()
        },
    )


def _links(report: Report) -> dict[Link, dict[str, Any]]:
    return {(one["sid"], one["did"], one["sent"]): one for one in report.directions}
