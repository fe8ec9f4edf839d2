"""The monitor's plots. Each redraws itself from the history."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from gnuradio.modemkit.arrays import Reals
from PyQt5 import QtGui

from .history import History, Trend

BACKGROUND, INK, FAINT = "#14171c", "#d5d9e0", "#8b93a1"
COLOURS = ("#56b4e9", "#e69f00", "#2fbf8f", "#cc79a7")  # told apart with any colour vision
STREAMS = ("stream 1", "stream 2")


class UnitAxis(pg.AxisItem):
    """Writes the unit after each number, which saves a line for a label."""

    def __init__(self, unit: str) -> None:
        super().__init__("bottom")
        self.unit = unit
        self.setStyle(maxTextLevel=1)

    def tickStrings(self, values: list[float], *_: float) -> list[str]:
        return [f"{value:g} {self.unit}".strip() for value in values]


class Plot(pg.PlotItem):
    """Curves in one style, with a vertical range that moves only in steps."""

    def __init__(self, title: str, x_unit: str, step: float = 10) -> None:
        super().__init__(axisItems={"bottom": UnitAxis(x_unit)})
        self.step = step
        self.curves_by_name: dict[str, pg.PlotCurveItem] = {}
        self._title, self._keys = title, ""
        self._range: tuple[float, ...] = ()
        self.setTitle(title, color=INK, size="10pt", justify="left")
        self.showGrid(x=True, y=True, alpha=0.12)
        self.getAxis("left").setWidth(34)
        self.getAxis("bottom").setHeight(22)
        self.hideButtons()
        self.setMenuEnabled(False)
        font = QtGui.QFont()
        font.setPointSize(8)
        for side in ("left", "bottom"):
            self.getAxis(side).setPen(FAINT)
            self.getAxis(side).setTextPen(FAINT)
            self.getAxis(side).setTickFont(font)

    def add_curve(self, name: str, colour: str, key: bool = True) -> None:
        curve = pg.PlotCurveItem(pen=colour, connect="finite")
        self.curves_by_name[name] = curve
        self.addItem(curve)
        if key:
            self._keys += f"&nbsp; <span style='color:{colour}; font-size:8pt'>{name}</span>"
            self.setTitle(self._title + self._keys, color=INK, size="10pt", justify="left")

    def show_curves(self, x: Reals, values: dict[str, Any], floor: float | None = None) -> None:
        """Draws the curves that have values. The view follows until the user moves it."""
        finite = [np.zeros(0)]
        for name, curve in self.curves_by_name.items():
            y = np.asarray(values.get(name, ()), float)
            y = np.where(np.abs(y) < 1e6, y, np.nan)
            shown = len(y) == len(x) and not np.isnan(y).all()
            curve.setData(*((x, y) if shown else ([], [])))
            finite.append(y[~np.isnan(y)])
        levels = np.concatenate(finite)
        if len(levels) and len(x) > 1 and not self._moved():
            low = np.percentile(levels, 1) if floor is None else floor
            low, high = np.floor(low / self.step), np.floor(levels.max() / self.step) + 1
            self.setXRange(x[0], x[-1], padding=0.02)
            self.setYRange(low * self.step, max(high, low + 1) * self.step, padding=0.06)
            self._range = tuple(np.ravel(self.viewRange()))

    def mouseDoubleClickEvent(self, _event: object) -> None:
        self._range = ()

    def _moved(self) -> bool:
        return bool(self._range) and self._range != tuple(np.ravel(self.viewRange()))


class Spectrum(Plot):
    def __init__(self) -> None:
        super().__init__("Spectrum, dBm/Hz", "MHz")
        for port, colour in enumerate(COLOURS[:2], 1):
            self.add_curve(f"port {port}", colour)
            self.add_curve(f"noise {port}", pg.mkColor(colour).darker(140).name(), key=False)
        self.add_curve("mask", "#e8695f")

    def redraw(self, history: History) -> None:
        values = {"mask": history.arrays.get("mask_dbm_hz", np.zeros(0))}
        for label, name in (("port", "spectrum_dbm_hz"), ("noise", "noise_dbm_hz")):
            for port, levels in enumerate(history.arrays.get(name, ()), 1):
                values[f"{label} {port}"] = levels
        self.show_curves(history.frequencies_mhz(max(values.values(), key=len)), values)


class Channel(Plot):
    def __init__(self) -> None:
        super().__init__("Channel, dB", "MHz")
        for name, colour in zip(("1→1", "2→2", "1→2", "2→1"), COLOURS, strict=True):
            self.add_curve(name, colour)

    def redraw(self, history: History) -> None:
        channel = history.arrays.get("channel", np.zeros((0, 0, 0)))
        with np.errstate(all="ignore"):
            gains_db = 20 * np.log10(np.abs(channel))
        values = {f"{t + 1}→{r + 1}": gains_db[r, t] for r, t in np.ndindex(channel.shape[:2])}
        self.show_curves(history.frequencies_mhz(channel), values)


class PerSubcarrier(Plot):
    """One of the report's arrays that has a row for each stream."""

    def __init__(self, title: str, array: str, step: float = 10, floor: float | None = None):
        super().__init__(title, "MHz", step)
        self.array, self.floor = array, floor
        for name, colour in zip(STREAMS, COLOURS, strict=False):
            self.add_curve(name, colour)

    def redraw(self, history: History) -> None:
        rows = history.arrays.get(self.array, np.zeros((2, 0)))
        values = dict(zip(STREAMS, rows, strict=True))
        self.show_curves(history.frequencies_mhz(rows), values, self.floor)


class Bits(PerSubcarrier):
    """The first stream is filled, so that it shows where the second equals it."""

    def __init__(self) -> None:
        super().__init__("Bits", "bits", step=1, floor=0)
        first = self.curves_by_name[STREAMS[0]]
        first.setFillLevel(0)
        first.setBrush(COLOURS[0] + "30")


class OverTime(Plot):
    """Fields of `Trend`, times `scale`."""

    def __init__(
        self, title: str, fields: tuple[str, ...], scale: float, step: float, floor: float | None
    ) -> None:
        super().__init__(title, "s", step)
        self.columns = dict(zip(STREAMS, map(Trend._fields.index, fields), strict=False))
        self.factor, self.floor = scale, floor
        colours = COLOURS if len(fields) > 1 else COLOURS[2:]
        for name, colour in zip(self.columns, colours, strict=False):
            self.add_curve(name, colour, key=len(fields) > 1)

    def redraw(self, history: History) -> None:
        table = np.array(history.trends).reshape(-1, len(Trend._fields))
        values = {name: self.factor * table[:, column] for name, column in self.columns.items()}
        self.show_curves(table[:, 0], values, self.floor)


class Constellation(Plot):
    """bits: the size to show, or 0 for the one that most subcarriers have."""

    def __init__(self, stream: int) -> None:
        super().__init__(f"Stream {stream + 1}", "")
        self.stream, self.bits = stream, 0
        self.dots = pg.ScatterPlotItem(pen=None, brush=pg.mkBrush(COLOURS[stream] + "c0"), size=2)
        self.addItem(self.dots)
        self.setAspectLocked()
        self.setRange(xRange=(-1.5, 1.5), yRange=(-1.5, 1.5), padding=0)

    def redraw(self, history: History) -> None:
        bits = self.bits or history.commonest_size(self.stream)
        points = history.points(self.stream, bits)
        self.dots.setData(points.real, points.imag)
        size = {0: "unused", 1: "BPSK", 2: "QPSK"}.get(bits, f"{1 << bits}-QAM")
        self.setTitle(f"Stream {self.stream + 1}: {size}", color=INK, size="10pt", justify="left")
