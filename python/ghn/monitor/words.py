"""The monitor's lines of text."""

import math
from typing import Any

from ..reports.reporter import Flow
from .history import History

_DOT = "   ·   "


def describe_flow(flow: Flow) -> str:
    return f"{flow.kind} {flow.sid}→{flow.did}"


def describe_totals(history: History) -> str:
    """The receiver's counters, and each direction's rates."""
    assert history.last is not None
    words = [f"{history.last.band:.12}"] + [
        f"{name.replace('_', ' '):.20} {count:,}"
        for name, count in list(history.last.counters.items())[:16]
        if name in ("frames", "blocks", "bad_blocks") or (count and name != "good_octets")
    ]
    links = history.trends[-1].links if history.trends else {}
    shown = {history.flow.sid, history.flow.did}
    for sid, did, sent in sorted(links, key=lambda link: ({*link[:2]} != shown, link[2], -link[0]))[
        :2
    ]:
        phy_bps, good_bps = links[sid, did, sent]
        rates = f"PHY {phy_bps / 1e6:.1f}, {'sent' if sent else 'good'} {good_bps / 1e6:.1f} Mbit/s"
        rates = "no data" if math.isnan(phy_bps) else rates
        words.append(f"{'out' if sent else 'in'} {sid}→{did}: {rates}")
    return _DOT.join(words)


def describe_frame(frame: dict[str, Any] | None) -> str:
    """A frame's header and measurements."""
    if frame is None:
        return "No frame yet"

    def number(value: float | None, form: str = ".1f") -> str:
        return "?" if value is None else format(value, form)

    words = [f"{frame['type'] or 'impossible'} at {frame['time_s']:.6f} s"]
    if frame["phy_rate_bps"]:
        words.append(f"PHY rate {frame['phy_rate_bps'] / 1e6:.1f} Mbit/s")
    if frame["blocks"]:
        words.append(f"{frame['bad_blocks']} of {frame['blocks']} blocks bad")
    words.append(f"mean SNR {number(frame['snr_db'])} dB")
    words.append(f"clock {number(frame['clock_ppm'], '+z.1f')} ppm")
    words.append(f"carrier {number(frame['carrier_offset_hz'], '+z.0f')} Hz")
    words += filter(None, (frame["fault"], f"header {frame['header']}"))
    fields = (f"{name.upper()}={value}" for name, value in frame["fields"].items() if value != "")
    return f"{'   '.join(words):.400}\n{'  '.join(fields):.1000}"
