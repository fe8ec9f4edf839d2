"""The pictures of `ghn link` and `ghn demo`."""

from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Reals, Samples
from gnuradio.modemkit.text import plot_text
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..bandplan import BandPlan
from ..dll.link.measurement import RECOVERY_SHARE, Recovery, Tally
from ..dll.link.simulation import Crossing
from ..pmd.bmat import MAX_BITS
from ..receiver.reception import Payload, Reception
from ..reports.evm import heard, size_name
from ..reports.levels import SPECTRUM_SEGMENTS, mask_dbm_hz, spectrum_dbm_hz

COLOURS = ("#1f6fb4", "#e07b1a", "#2a9461", "#9467bd")
GREY = "#666666"
CONSTELLATIONS = 3
"""Of each stream."""
ENOUGH_POINTS = 10
"""For each point of a constellation."""


def link_figure(
    band: BandPlan, result: dict[str, Any], tally: Tally, recovery: Recovery | None
) -> Figure:
    figure = Figure(figsize=(11, 9.5 if recovery else 7), dpi=110, layout="constrained")
    figure.suptitle(_title(result))
    axes = figure.subplots(3 if recovery else 2)
    payload = tally.last.payload if tally.last else None
    _snr(axes[0], band, payload)
    _bits(axes[1], band, payload)
    if recovery:
        _recovery(axes[2], recovery)
    return figure


def demo_figure(band: BandPlan, result: dict[str, Any], frames: list[Crossing]) -> Figure:
    """`frames` are data frames that were received; the first has its samples."""
    figure = Figure(figsize=(14, 9.5), dpi=110, layout="constrained")
    figure.suptitle(_title(result), fontsize=14)
    top, bottom = figure.subfigures(2, height_ratios=(2.3, 1))
    axes = top.subplots(2, 2)
    receptions = [frame.reception for frame in frames if frame.reception]
    _spectrum(axes[0, 0], band, frames[0])
    _channel(axes[0, 1], band, receptions[0])
    _snr(axes[1, 0], band, receptions[-1].payload)
    _bits(axes[1, 1], band, receptions[-1].payload)
    payloads = [reception.payload for reception in receptions if reception.payload]
    _constellations(bottom.subplots(1, 2 * CONSTELLATIONS), payloads, result["evm_by_size"])
    return figure


def _title(result: dict[str, Any]) -> str:
    return (
        f"{plot_text(result['channel'].rsplit('/', 1)[-1])} on {result['band']}: "
        f"goodput {result['goodput_mbps']:.1f} Mbit/s, PHY rate {result['phy_rate_mbps']:.1f}\n"
        f"Shannon bound at this guard, capped at 4096-QAM: {result['shannon_at_guard_mbps']:.1f}; "
        f"{result['block_errors']} of {result['blocks']} blocks in error"
    )


def _over_band(axes: Axes, band: BandPlan, title: str, unit: str) -> Reals:
    """Lays out a plot over frequency, and gives the subcarriers in MHz."""
    mhz = band.frequencies_hz / 1e6
    axes.set(xlabel="MHz", ylabel=unit, xlim=(0, mhz[band.supported][-1] * 1.01))
    axes.set_title(title, loc="left", fontsize=11, fontweight="bold")
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    return mhz


def _legend(axes: Axes) -> None:
    """Above the plot, where it hides nothing."""
    if entries := len(axes.get_legend_handles_labels()[0]):
        place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0.1}
        tight = {"handlelength": 1.2, "handletextpad": 0.4, "columnspacing": 1.0}
        axes.legend(ncols=entries, frameon=False, fontsize=9, **place, **tight)


def _streams(payload: Payload | None) -> list[int]:
    return np.flatnonzero(payload.bits.any(axis=1)).tolist() if payload else []


def _snr(axes: Axes, band: BandPlan, payload: Payload | None) -> None:
    mhz = _over_band(axes, band, "SNR of each subcarrier", "dB")
    for stream in _streams(payload):
        assert payload
        snr_db = _db(np.where(heard(payload)[stream], payload.snr[stream], np.nan))
        axes.plot(mhz, snr_db, color=COLOURS[stream], lw=1, label=f"stream {stream + 1}")
    _legend(axes)


def _bits(axes: Axes, band: BandPlan, payload: Payload | None) -> None:
    mhz = _over_band(axes, band, "Bits of each subcarrier", "bits")
    for stream in _streams(payload):
        assert payload
        bits, colour = payload.bits[stream], COLOURS[stream]
        axes.fill_between(mhz, bits, step="mid", color=colour, alpha=0.12, lw=0)
        width = 1.0 if stream else 2.0  # so that both show where they are equal
        axes.step(mhz, bits, where="mid", color=colour, lw=width, label=f"stream {stream + 1}")
    axes.set(ylim=(0, 12.5), yticks=range(0, 13, 2))
    _legend(axes)


def _spectrum(axes: Axes, band: BandPlan, frame: Crossing) -> None:
    mhz = _over_band(axes, band, "Spectrum", "dBm/Hz")
    axes.plot(mhz, mask_dbm_hz(band), color="black", lw=0.8, ls=(0, (4, 2)), label="mask")
    sent = _db(_psd(band, frame.burst.samples).sum(axis=0))
    axes.plot(mhz, sent, color=COLOURS[2], lw=1, label="sent")
    for port, psd in enumerate(_psd(band, frame.arrived)):
        axes.plot(mhz, _db(psd), color=COLOURS[port], lw=1, label=f"received {port + 1}")
    if frame.reception and frame.reception.estimate:
        watts = np.einsum("kii->ki", frame.reception.estimate.noise).real.mean(axis=1)
        noise = np.where(band.supported, _db(1e3 * watts / band.spacing_hz), np.nan)
        axes.plot(mhz, noise, color=GREY, lw=0.8, label="noise")
        axes.set_ylim(np.nanmin(noise) - 5, sent.max() + 6)
    _legend(axes)


def _psd(band: BandPlan, samples: Samples) -> Reals:
    """Of each port in mW/Hz, after the preamble, whose spectrum is a comb."""
    body = samples[:, 2 * band.subcarriers :]
    pieces = max(body.shape[1] // (SPECTRUM_SEGMENTS * band.subcarriers), 1)
    levels = [spectrum_dbm_hz(band, piece) for piece in np.array_split(body, pieces, axis=1)]
    return np.mean(10 ** (np.array(levels) / 10), axis=0)


def _channel(axes: Axes, band: BandPlan, reception: Reception) -> None:
    mhz = _over_band(axes, band, "Channel, as estimated", "dB")
    if reception.estimate:
        power = np.abs(reception.estimate.channel) ** 2
        for index, (rx, tx) in enumerate(np.ndindex(power.shape[1:])):
            gain_db = _db(np.where(band.amplitudes() > 0, power[:, rx, tx], np.nan))
            axes.plot(mhz, gain_db, color=COLOURS[index], lw=1, label=f"H{rx + 1}{tx + 1}")
    _legend(axes)


def _constellations(axes: Any, payloads: list[Payload], evm: list[dict[str, Any]]) -> None:
    """For each stream, the largest square constellations that have the points to show them."""
    bits = np.concatenate([payload.bits * heard(payload) for payload in payloads], axis=1)
    points = np.concatenate([payload.points for payload in payloads], axis=1)
    free = list(axes)
    streams = np.flatnonzero(bits.any(axis=1))
    for stream in streams:
        each = np.bincount(bits[stream], minlength=MAX_BITS + 1) / 2.0 ** np.arange(MAX_BITS + 1)
        sizes = sorted(
            np.flatnonzero(each[1:]) + 1,
            key=lambda size: (
                size % 2 == 0 and size <= 8,
                each.clip(max=ENOUGH_POINTS)[size],
                size,
            ),
        )
        for size in sorted(sizes[-len(axes) // len(streams) :]):
            shown, plot = points[stream][bits[stream] == size], free.pop(0)
            dot = np.clip(6000 / len(shown), 0.8, 5.0)
            plot.scatter(shown.real, shown.imag, s=dot, color=COLOURS[stream], lw=0, alpha=0.7)
            lines = [f"Stream {stream + 1}: {size_name(size)}"] + [
                f"EVM {one['evm_db']:.1f} dB, limit {one['limit_db']:.1f}"
                for one in evm
                if (one["stream"], one["bits"]) == (stream + 1, size)
            ]
            plot.set_title("\n".join(lines[:2]), fontsize=10)
            reach = 1.08 * max(np.percentile(np.abs([shown.real, shown.imag]), 99.9), 1.2)
            plot.set(xlim=(-reach, reach), ylim=(-reach, reach), xticks=(), yticks=(), aspect=1)
    for plot in free:
        plot.set_visible(False)


def _recovery(axes: Axes, recovery: Recovery) -> None:
    frames = recovery.tally.frames
    times_s = [frame.time_s - recovery.change_s for frame in frames]
    good_mbps = [Tally([frame]).good_rate_bps / 1e6 for frame in frames]
    axes.plot(times_s, good_mbps, ".", ms=4, color=COLOURS[0], label="good blocks of each frame")
    label = f"{100 * RECOVERY_SHARE:.0f} % of a fresh link"
    axes.axhline(RECOVERY_SHARE * recovery.fresh_rate_bps / 1e6, color=GREY, ls="--", label=label)
    if recovery.time_s is not None:
        axes.axvline(recovery.time_s, color=COLOURS[2], label=f"back at {recovery.time_s:.3f} s")
    axes.set(xlabel="seconds of wire time", ylabel="Mbit/s", ylim=(0, None))
    axes.set_title("After the change of wiring", loc="left", fontsize=11, fontweight="bold")
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    _legend(axes)


def _db(ratio: Reals) -> Reals:
    return 10 * np.log10(np.maximum(ratio, 1e-30))
