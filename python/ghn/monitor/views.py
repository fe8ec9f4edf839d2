"""Every view that a pane can show."""

from functools import partial
from typing import Any

import numpy as np

from ..pmd.bmat import MAX_BITS
from ..reports.evm import size_name
from . import analysis
from .history import Rates
from .scene import (
    BLUE,
    CONSTELLATION,
    DOTS,
    FILLED,
    GREEN,
    IMAGE,
    MARKS,
    NOTHING,
    ORANGE,
    PINK,
    RED,
    Picture,
    Scene,
    View,
)

_STREAMS = {"stream 1": BLUE, "stream 2": ORANGE}
_PATHS = {"1→1": BLUE, "2→2": ORANGE, "1→2": GREEN, "2→1": PINK}
_PORTS = {"port 1": BLUE, "port 2": ORANGE, "mask": RED, "noise 1": "#3a7394", "noise 2": "#916608"}
_RATES = {"PHY": BLUE, "good": GREEN, "PHY out": ORANGE, "out": PINK}


def _over_band(scene: Scene, curves: dict[str, Any], note: str = "") -> Picture:
    count = max(map(len, [NOTHING, scene.history.arrays.get("mask_dbm_hz", ()), *curves.values()]))
    return Picture(np.arange(count) * scene.spacing_hz / 1e6, curves, note)


def _rows(label: str, rows: Any) -> dict[str, Any]:
    return {f"{label} {number}": row for number, row in enumerate(rows, 1)}


def _paths(levels: Any) -> dict[str, Any]:
    return {f"{t + 1}→{r + 1}": path for r, row in enumerate(levels) for t, path in enumerate(row)}


def _spectrum(scene: Scene) -> Picture:
    curves = _rows("port", scene.levels("spectrum_dbm_hz"))
    curves |= _rows("noise", scene.levels("noise_dbm_hz"))
    return _over_band(scene, curves | {"mask": scene.history.arrays.get("mask_dbm_hz", NOTHING)})


def _waterfall(scene: Scene) -> Picture:
    rows = reversed(scene.history.track.waterfall)
    return _over_band(scene, {f"age {age}": row for age, row in enumerate(rows)})


def _channel(scene: Scene) -> Picture:
    return _over_band(scene, _paths(scene.levels("channel")))


def _streams(name: str, scene: Scene) -> Picture:
    return _over_band(scene, _rows("stream", scene.levels(name)))


def _bits(scene: Scene) -> Picture:
    return _over_band(scene, _rows("stream", scene.history.track.arrays.get("bits", ())))


def _sent_bits(scene: Scene) -> Picture:
    rows = scene.history.arrays.get("sent_bits", ())
    return _over_band(scene, _rows("stream", rows), "" if len(rows) else "this end sends no data")


def _condition(scene: Scene) -> Picture:
    levels = scene.levels("condition")
    known = levels[np.isfinite(levels)]
    note = f"median {np.median(known):.1f} dB" if len(known) else "needs a 2 x 2 channel"
    return _over_band(scene, {"condition": levels}, note)


def _impulse(scene: Scene) -> Picture:
    levels = scene.levels("impulse")
    if not np.isfinite(levels).any():
        return Picture()
    delays = analysis.delays_us(levels.shape[-1], scene.spacing_hz)
    spread = analysis.delay_spread(delays, (10 ** (levels / 10)).sum(axis=(0, 1)))
    symbol_us = 1e6 / scene.spacing_hz
    span = -symbol_us / 32, symbol_us / 8
    return Picture(delays, _paths(levels), f"rms delay spread {spread:.3f} µs", span)


def _records(scene: Scene) -> list[dict[str, Any]]:
    return scene.history.frame["evm_by_size"] if scene.history.frame else []


def _sizes(scene: Scene) -> Picture:
    limits, records = np.full(MAX_BITS + 1, np.nan), _records(scene)
    for record in records:
        limits[record["bits"]] = record["limit_db"]
    curves = _rows("stream", scene.levels("sizes")) | {"limit": limits}
    note = "against nearest points" * any(record["against"] != "decoded" for record in records)
    return Picture(np.arange(MAX_BITS + 1.0), curves, note, (0.5, MAX_BITS + 0.5))


def _constellation(stream: int, scene: Scene) -> Picture:
    bits = scene.size(stream)
    points = scene.history.track.points(stream, bits)
    note = size_name(bits) if bits else "no data"
    for record in _records(scene):
        if (record["stream"], record["bits"]) == (stream + 1, bits):
            level = scene.levels("sizes")[stream, bits]
            sign = "" if record["against"] == "decoded" else "≥ "
            note += f": EVM {sign}{level:.1f} dB, limit {record['limit_db']:.1f}"
    return Picture(points.real, {"Q": points.imag}, note)


def _mains(column: int, name: str, scene: Scene) -> Picture:
    moments = np.array(scene.history.track.moments).reshape(-1, 3).T
    hertz = analysis.mains_frequency(moments[0], moments[1], scene.mains_hz)
    phases_ms = 1e3 * (moments[0] % (1 / hertz))
    return Picture(phases_ms, {name: moments[column]}, f"{hertz:.2f} Hz", (0, 1e3 / scene.mains_hz))


def _rates(scene: Scene) -> Picture:
    trends, flow, rows = scene.history.trends, scene.history.flow, []
    for trend in trends:
        came, went = (
            trend.links.get(link, Rates(np.nan, np.nan))
            for link in ((flow.sid, flow.did, False), (flow.did, flow.sid, True))
        )
        rows.append((came.phy_bps, trend.rate_bps, *went))
    curves = dict(zip(_RATES, np.reshape(rows, (-1, 4)).T / 1e6, strict=True))
    return Picture(np.array([trend.time_s for trend in trends]), curves)


def _evm_trend(scene: Scene) -> Picture:
    sizes, bits = scene.history.track.sizes, [scene.size(stream) for stream in range(2)]
    rows = [[levels[stream, bits[stream]] for _, levels in sizes] for stream in range(2)]
    note = " and ".join(size_name(size) for size in bits if size)
    return Picture(np.array([time_s for time_s, _ in sizes]), _rows("stream", rows), note)


def _errors(scene: Scene) -> Picture:
    rows = [(trend.time_s, 100 * trend.block_error_rate) for trend in scene.history.trends]
    times_s, shares = np.reshape(rows, (-1, 2)).T
    known = np.isfinite(shares)
    return Picture(times_s[known], {"bad": shares[known]})


VIEWS = {
    view.name: view
    for view in (
        View("Spectrum", "dBm/Hz", "MHz", _spectrum, _PORTS),
        View("Waterfall", "dBm/Hz", "MHz", _waterfall, {}, IMAGE),
        View("Channel", "dB", "MHz", _channel, _PATHS),
        View("Condition", "dB", "MHz", _condition, {"condition": GREEN}, floor=0),
        View("Impulse response", "dB", "µs", _impulse, _PATHS, depth=60),
        View("SNR", "dB", "MHz", partial(_streams, "snr_db"), _STREAMS),
        View("Bits", "", "MHz", _bits, _STREAMS, FILLED, step=1, floor=0),
        View("Bits sent", "", "MHz", _sent_bits, _STREAMS, FILLED, step=1, floor=0),
        View("EVM", "dB", "MHz", partial(_streams, "evm_db"), _STREAMS),
        View("EVM by size", "dB", "bits", _sizes, _STREAMS | {"limit": RED}, MARKS),
        View("Stream 1", "", "", partial(_constellation, 0), {"Q": BLUE}, CONSTELLATION),
        View("Stream 2", "", "", partial(_constellation, 1), {"Q": ORANGE}, CONSTELLATION),
        View("Mains: noise", "dBm/Hz", "ms", partial(_mains, 1, "noise"), {"noise": PINK}, DOTS, 2),
        View("Mains: SNR", "dB", "ms", partial(_mains, 2, "SNR"), {"SNR": GREEN}, DOTS, 2),
        View("Rate", "Mbit/s", "s", _rates, _RATES, step=20, floor=0),
        View("EVM over time", "dB", "s", _evm_trend, _STREAMS, step=5),
        View("Bad blocks", "%", "s", _errors, {"bad": RED}, step=1, floor=0),
    )
}
