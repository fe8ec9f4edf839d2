"""The picture of `ghn sweep homes --switching`."""

from collections.abc import Sequence

from gnuradio.modemkit.sweep.runner import Row
from matplotlib.figure import Figure

_CURVES = {
    "shannon_at_guard_mbps": "Shannon bound at the link's guard, capped at 4096-QAM",
    "phy_rate_mbps": "PHY rate",
    "goodput_mbps": "goodput",
}


def switching_figure(rows: Sequence[Row]) -> Figure:
    figure = Figure(figsize=(10, 5), layout="constrained")
    rates, losses = figure.subplots(2, 1, sharex=True, height_ratios=(2, 1))
    rows, places = sorted(rows, key=lambda row: row["goodput_mbps"]), range(len(rows))
    for name, label in _CURVES.items():
        rates.plot(places, [row[name] for row in rows], "o-", label=label)
    rates.set(ylabel="Mbit/s", ylim=(0, None))
    rates.grid(alpha=0.3)
    rates.legend()
    losses.bar(places, [100 * row["loss"] for row in rows])
    losses.set(xlabel="Homes, in the order of their goodput", ylabel="Blocks lost (%)", xticks=[])
    return figure
