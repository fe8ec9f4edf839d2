"""The picture of `ghn learn`: what was measured, whether or not any header decodes."""

from typing import Any

import numpy as np
from gnuradio.modemkit.output import PathName, save_figure
from gnuradio.modemkit.text import plot_text
from matplotlib.figure import Figure

from ..learning.survey import Survey

_POINTS = 4000
_OPENING_S = 160e-6


def save_plot(path: PathName, name: str, survey: Survey, lines: list[str]) -> None:
    figure = Figure(figsize=(12, 10), layout="constrained")
    rows = [["time", "time"], ["psd", "psd"], ["opening", "lags"], ["text", "text"]]
    axes = figure.subplot_mosaic(rows, height_ratios=(3, 3, 3, 2))
    figure.suptitle(plot_text(name[-80:]))
    for key, draw in (("time", _frames), ("psd", _psd), ("opening", _opening), ("lags", _lags)):
        draw(axes[key], survey)
        axes[key].grid(alpha=0.3)
    axes["text"].axis("off")
    text = "\n".join(plot_text(line[:140]) for line in lines)
    axes["text"].text(0, 1, text, family="monospace", size=9, va="top")
    save_figure(figure, path)


def _db(power: Any) -> Any:
    return 10 * np.log10(np.maximum(power / (power.max() + 1e-30), 1e-9))


def _frames(panel: Any, survey: Survey) -> None:
    excerpt = survey.excerpt
    ms, joined = 1e3 / excerpt.band.sample_rate, -(-len(excerpt.power) // _POINTS)
    power = excerpt.power[: len(excerpt.power) // joined * joined].reshape(-1, joined).mean(axis=1)
    panel.plot(np.arange(len(power)) * joined * excerpt.block * ms, _db(power), linewidth=0.6)
    spans = [(a * ms, (b - a) * ms) for a, b in zip(survey.starts, survey.ends, strict=True)]
    panel.broken_barh(spans, (2, 2), color="tab:green")
    panel.set(xlabel="ms", ylabel="power (dB)", title="the frames that were found")


def _psd(panel: Any, survey: Survey) -> None:
    panel.plot(survey.excerpt.band.frequencies_hz / 1e6, _db(survey.psd), linewidth=0.6)
    for low, high in survey.silent_hz:
        panel.axvspan(low / 1e6, high / 1e6, color="tab:red", alpha=0.15, linewidth=0)
    panel.set(xlabel="MHz", ylabel="dB", title="their spectrum, and where it is silent")


def _opening(panel: Any, survey: Survey) -> None:
    rate, period = survey.excerpt.band.sample_rate, survey.period or survey.excerpt.period
    first = max(0, survey.starts[0] - 2 * period) if survey.starts else 0
    piece = survey.excerpt.white[:, first : first + round(_OPENING_S * rate)]
    if piece.shape[1] > 3 * period:
        products, powers = (
            np.convolve(
                (piece[:, period:] * other.conj()).sum(axis=0), np.ones(period // 2), "same"
            )
            for other in (piece[:, :-period], piece[:, period:])
        )
        likeness = products * np.exp(-1j * np.angle(products[: 6 * period].sum()))
        panel.plot(np.arange(len(powers)) / rate * 1e6, likeness.real / (powers.real.max() + 1e-30))
    panel.set(xlabel="us", ylim=(-1.1, 1.1), title="the first frame, against itself a period later")


def _lags(panel: Any, survey: Survey) -> None:
    rate = survey.excerpt.band.sample_rate
    ratios = survey.correlation[: round(_OPENING_S * rate)]
    panel.semilogy(np.arange(len(ratios)) / rate * 1e6, np.maximum(ratios, 1), linewidth=0.6)
    panel.set(xlabel="lag (us)", ylabel="over chance", title="the symbols' autocorrelation")
