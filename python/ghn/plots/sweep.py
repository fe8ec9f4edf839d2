"""The pictures of `ghn sweep`."""

from collections.abc import Sequence

import numpy as np
from gnuradio.modemkit.sweep.runner import Row
from matplotlib.figure import Figure


def errors_figure(curves: Sequence[Sequence[Row]], ours: str) -> Figure:
    """The curves of any decoder but `ours` are dashed, in the colour of the curve before."""
    figure, colour = Figure(figsize=(10, 5), layout="constrained"), -1
    axes, dashed = figure.subplots(), ""
    for curve in curves:
        if curve[0]["decoder"] == ours:
            colour, style, label = (
                colour + 1,
                "o-",
                "rate {fec_rate}, {bits} bits".format(**curve[0]),
            )
        else:
            dashed, style, label = "; dashed: floating point", ".--", ""
        snr_db, bler, low, high = (
            np.array([row[name] for row in curve if row["block_errors"]])
            for name in ("snr_db", "bler", "bler_low", "bler_high")
        )
        bars = (bler - low, high - bler)
        axes.errorbar(snr_db, bler, bars, fmt=style, color=f"C{colour}", label=label, markersize=3)
        if len(bler):
            axes.set_yscale("log")
    axes.set_title(f"Blocks of {curves[0][0]['block_octets']} bytes in white noise{dashed}")
    axes.set(xlabel="SNR (dB)", ylabel="Block error rate, with 95 % interval")
    axes.grid(which="both", alpha=0.3)
    axes.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def homes_figure(rows: Sequence[Row], means: Sequence[Row]) -> Figure:
    figure = Figure(figsize=(10, 5), layout="constrained")
    spread, bars = figure.subplots(1, 2, width_ratios=(2, 1))
    for index, mean in enumerate(means):
        rates = sorted(row["phy_rate_mbps"] for row in rows if row["link"] == mean["link"])
        shares = np.linspace(100, 0, len(rates) + 1)
        spread.step([0, *rates], shares, where="post", label=mean["link"])
        half = mean["rate_high_mbps"] - mean["phy_rate_mbps"]
        bars.bar(mean["link"], mean["phy_rate_mbps"], yerr=half, color=f"C{index}", capsize=4)
    spread.set(xlabel="PHY rate (Mbit/s)", ylabel="Homes that reach it (%)")
    spread.grid(alpha=0.3)
    spread.legend()
    bars.set(ylabel="Mean PHY rate (Mbit/s), with 95 % interval")
    return figure
