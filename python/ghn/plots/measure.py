"""The picture of `ghn measure`."""

from typing import Any

import numpy as np
from gnuradio.modemkit.output import PathName, save_figure
from gnuradio.modemkit.text import plot_text
from matplotlib.figure import Figure

from ..measure.compliance import Check, Emission, Quality
from ..measure.spectrum import RESOLUTION_HZ, Spectrum

_COLOURS = ("tab:blue", "tab:orange")


def save_plot(
    path: PathName, name: str, emission: Emission, quality: Quality, checks: list[Check]
) -> None:
    figure = Figure(figsize=(12, 7.5), layout="constrained")
    axes = figure.subplot_mosaic([["psd", "psd"], ["evm", "peaks"]], height_ratios=(3, 2))
    failed = ", ".join(check.name for check in checks if not check.passed)
    verdict = f"FAIL ({failed})" if failed else "PASS"
    figure.suptitle(
        f"{plot_text(name[-60:])}, {emission.band.name}: {verdict}",
        color="tab:red" if failed else "tab:green",
    )
    limits = {check.name.split()[0]: check.limit for check in checks}
    _psd(axes["psd"], emission, limits.get("notch", 0))
    _evm(axes["evm"], emission, quality, limits.get("EVM"))
    _peaks(axes["peaks"], emission.spectrum)
    for panel in axes.values():
        panel.grid(alpha=0.3)
    save_figure(figure, path)


def _psd(panel: Any, emission: Emission, depth_db: float) -> None:
    mhz, mask = emission.frequencies_hz / 1e6, emission.limit.copy()
    floor = emission.level - max(70, depth_db + 20)
    top = max(emission.level, emission.limit.max(), emission.averaged_psd.max()) + 10
    for (low, high), depth in emission.notch_depths_db.items():
        inside = (mhz >= low / 1e6) & (mhz <= high / 1e6)
        mask[inside] = np.minimum(mask[inside], emission.level - depth_db)
        colour = "tab:green" if depth >= depth_db else "tab:red"
        panel.axvspan(low / 1e6, high / 1e6, color=colour, alpha=0.12, linewidth=0)
        middle = np.clip((low + high) / 2e6, mhz[0], mhz[-1])
        panel.text(middle, top - 4, f"{depth:.0f}", color=colour, ha="center", size=9)
    label = f"both ports, in {RESOLUTION_HZ / 1e3:g} kHz"
    panel.plot(mhz, emission.psd, color=_COLOURS[0], linewidth=0.5, label=label)
    panel.plot(mhz, emission.averaged_psd, color="black", linewidth=0.7, label="averaged")
    panel.plot(mhz, mask, color="tab:red", linewidth=1, label="mask; depths in dB above it")
    panel.set(
        xlabel="MHz",
        ylabel="dBm/Hz" if emission.watts else "dBm/Hz, if it is sent at the limit",
        xlim=(max(0, mhz[0]), min(mhz[-1], 2 * emission.band.sample_rate / 1e6)),
        ylim=(floor, top),
    )
    panel.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)


def _evm(panel: Any, emission: Emission, quality: Quality, limit_db: float | None) -> None:
    mhz = emission.band.frequencies_hz / 1e6
    panel.set(xlabel="MHz", ylabel="EVM (dB)", xlim=(0, mhz[-1]))
    if limit_db is None:
        panel.text(0.5, 0.5, "no payload was received", ha="center", transform=panel.transAxes)
        return
    for stream, (evm, whole) in enumerate(zip(quality.evm_db, quality.stream_evm_db, strict=True)):
        if np.isfinite(whole):
            label = f"stream {stream + 1}: {whole:.1f} dB"
            panel.plot(mhz, evm, ".", markersize=2, color=_COLOURS[stream], label=label)
    panel.axhline(limit_db, color="tab:red", linewidth=1, label="limit of the mean")
    panel.legend(markerscale=4)


def _peaks(panel: Any, spectrum: Spectrum) -> None:
    from scipy.special import erfc

    for port, papr in enumerate(spectrum.papr_db):
        if np.isfinite(papr):
            label = f"port {port + 1}: PAPR {papr:.1f} dB"
            panel.semilogy(*spectrum.ccdf(port), color=_COLOURS[port], label=label)
    levels_db = np.linspace(0, 16, 100)
    ratios = 10 ** (levels_db / 10)
    gaussian = erfc(np.sqrt(ratios / 2)) if spectrum.sampling.real else np.exp(-ratios)
    panel.semilogy(levels_db, gaussian, ":", color="grey", label="Gaussian")
    panel.set(
        xlabel="dB over the mean power",
        ylabel="share of samples above",
        xlim=(0, 16),
        ylim=(0.5 / spectrum.samples, 1),
    )
    panel.legend()
