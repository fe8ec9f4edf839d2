"""The picture of `satlte link`."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..link.end import Log
from ..link.report import title
from ..link.session import Direction, Session

COLOURS = {"downlink": "#1f6fb4", "uplink": "#e07b1a"}
GREY = "#666666"
_STEPS = {"beam_found_s": "beam found", "connected_s": "access"}


def link_figure(session: Session, result: dict[str, Any]) -> Figure:
    figure = Figure(figsize=(11, 9), dpi=110, layout="constrained")
    figure.suptitle("\n".join(filter(None, [title(result), result["failure"]])), wrap=True)
    files, snr, blocks, power = axes = figure.subplots(4, sharex=True, height_ratios=[3, 2, 2, 1.5])
    end_s = 1.03 * result["ended_s"]
    for way in (session.down, session.up):
        colour = COLOURS[way.name]
        _file(files, way, colour, result[way.name]["rate_bps"], end_s)
        dots = {"color": colour, "marker": ".", "markersize": 2, "linestyle": ""}
        snr.plot(*_series(way.receiver, "snr"), label=way.name, **dots)
        blocks.plot(*_series(way.sender, "block bytes"), label=f"{way.name}, sent", **dots)
        power.plot(*_series(way.sender, "power"), **dots)
    failures = [_series(way.receiver, "decoded") for way in (session.down, session.up)]
    for (times, decoded), height, name in zip(failures, (0.1, 0.04), COLOURS, strict=True):
        failed = times[decoded == 0]
        marks = {"color": COLOURS[name], "transform": blocks.get_xaxis_transform()}
        blocks.plot(
            failed, [height] * len(failed), "x", markersize=4, label=f"{name}, failed", **marks
        )
    for key, name in _STEPS.items():
        if result[key]:
            for each in axes:
                each.axvline(result[key], color=GREY, linestyle=":", linewidth=1)
            place = {"transform": files.get_xaxis_transform(), "ha": "right", "va": "bottom"}
            files.text(result[key], 0.08, name, color=GREY, rotation=90, **place)
    files.set_ylabel("kB")
    snr.set_ylabel("SNR, dB\n(uplink: in one block)")
    blocks.set(ylabel="bytes in a block")
    blocks.set_ylim(-0.2 * max(blocks.get_ylim()[1], 1))
    power.set(ylabel="power, dB\n(0: nominal or full)", xlabel="s", xlim=(0, end_s))
    for each in axes:
        each.grid(alpha=0.3)
    for each in (files, snr, blocks):
        each.legend(loc="upper left", bbox_to_anchor=(1, 1), markerscale=2, frameon=False)
    return figure


def _series(log: Log, name: str) -> tuple[Any, Any]:
    times, values = np.array(log.series[name], float).reshape(-1, 2).T
    return times / 1e3, values


def _file(axes: Axes, way: Direction, colour: str, rate_bps: int | None, end_s: float) -> None:
    rate = f", {rate_bps / 1e3:.0f} kbit/s" if rate_bps else ""
    for log, name, label, style in (
        (way.sender, "new bytes", "sent", "--"),
        (way.receiver, "delivered", f"delivered{rate}", "-"),
    ):
        times, sizes = _series(log, name)
        totals = np.cumsum([0, *sizes, 0]) / 1e3
        label = f"{way.name}, {label}"
        axes.step([0, *times, end_s], totals, style, where="post", color=colour, label=label)
