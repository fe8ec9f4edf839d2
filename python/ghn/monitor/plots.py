"""Draws a view's picture, and turns the mouse into zoom, cursor and markers."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtCore, QtGui

from . import scene as styles
from .scene import BACKGROUND, FAINT, INK, Picture, Scene, View
from .track import WATERFALL_ROWS

MARKERS = 2
_REACH_PIXELS, _DIGIT_PIXELS = 6, 6.5


class _Axis(pg.AxisItem):
    """As many ticks at steps of 1, 2 or 5 as leave `pixels` between their numbers."""

    def __init__(self, side: str, pixels: int, least_step: float = 1e-9) -> None:
        super().__init__(side, pen=FAINT, textPen=FAINT)
        self._pixels, self._least_step = pixels, least_step
        self.setTickFont(QtGui.QFont("sans", 8))

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        least = max(abs(high - low) * self._pixels / max(size, 1), 1e-9)
        decade = 10.0 ** math.floor(math.log10(least))
        for step in (decade * factor for factor in (1, 2, 5, 10, 20, 50, 100)):
            digits = len(f"{max(abs(low), abs(high)):.{max(-math.floor(math.log10(step)), 0)}f}")
            width = _DIGIT_PIXELS * (digits + (low < -step)) * (self.orientation == "bottom")
            if step >= max(least * (1 + width / self._pixels), self._least_step):
                break
        return [(step, 0)]


class _Box(pg.ViewBox):
    """Inside a plot the mouse moves the horizontal axis alone, unless both have one scale."""

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        super().wheelEvent(event, self._axis(axis))

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        super().mouseDragEvent(event, self._axis(axis))

    def _axis(self, axis: int | None) -> int | None:
        return 0 if axis is None and not self.state["aspectLocked"] else axis


class Plot(pg.PlotWidget):
    """moved: the user has changed a span, a cursor or a marker in the scene."""

    moved = QtCore.pyqtSignal()

    def __init__(self, view: View, shown: Scene) -> None:
        bottom = _Axis("bottom", 8, 1 if view.style == styles.MARKS else 1e-9)
        axes = {"left": _Axis("left", 18, 1 if view.style == styles.FILLED else 1e-9)}
        box = _Box(enableMenu=False)
        super().__init__(background=BACKGROUND, viewBox=box, axisItems=axes | {"bottom": bottom})
        self.view, self.shown, self.box = view, shown, box
        self.colour_range = (0.0, 0.0)
        self._own_y, self._followed_y = False, [0.0, 1.0]
        item = self.plotItem
        item.hideButtons()
        item.showGrid(x=view.style != styles.IMAGE, y=view.style != styles.IMAGE, alpha=0.15)
        item.getAxis("left").setWidth(34)
        bottom.setHeight(18)
        unit = pg.LabelItem(view.x_unit, color=FAINT, size="8pt", parent=item)
        unit.anchor((0, 1), (0, 1), (-2, 2))
        box.disableAutoRange()
        self.items_by_name = {name: self._curve(name, c) for name, c in view.colours.items()}
        self.image = pg.ImageItem(axisOrder="row-major")
        if view.style == styles.IMAGE:
            self.image.setLookupTable(pg.colormap.get("viridis").getLookupTable())
            box.addItem(self.image)
            box.invertY()
        box.setAspectLocked(view.style == styles.CONSTELLATION)
        pens = [pg.mkPen(FAINT), *[pg.mkPen(INK, style=QtCore.Qt.DashLine)] * MARKERS]
        self.lines = [pg.InfiniteLine(pen=pen) for pen in pens]
        for line in self.lines:
            box.addItem(line, ignoreBounds=True)
        box.sigRangeChangedManually.connect(self._zoomed)
        self.scene().sigMouseMoved.connect(self._pointed)
        self.scene().sigMouseClicked.connect(self._clicked)

    def draw(self, picture: Picture) -> None:
        for name, item in self.items_by_name.items():
            x, y = (picture.x, picture.curves[name]) if name in picture.curves else ([], [])
            if isinstance(item, pg.ScatterPlotItem):
                x, y = np.asarray(x)[np.isfinite(y)], np.asarray(y)[np.isfinite(y)]
            item.setData(x, y)
        if self.view.style == styles.IMAGE:
            self._paint(picture)
        self.follow(picture)

    def follow(self, picture: Picture) -> None:
        """Sets the lines, and the ranges that the user has not. The vertical moves in steps."""
        view, shown, x = self.view, self.shown, picture.x
        places = [shown.cursors.get(view.x_unit), *shown.markers.get(view.x_unit, ())]
        for line, place in zip(self.lines, places + [None] * MARKERS, strict=False):
            line.setVisible(place is not None)
            line.setValue(place or 0)
        if view.style == styles.CONSTELLATION:
            if not self._own_y:
                self.box.setRange(xRange=(-1.45, 1.45), yRange=(-1.45, 1.45), padding=0)
            return
        whole = picture.span or ((x[0], x[-1]) if len(x) > 1 else (0, 1))
        left, right = shown.spans.get(view.x_unit, whole)
        self.box.setXRange(left, right, padding=0 if view.x_unit in shown.spans else 0.02)
        if self._own_y:
            return
        if view.style == styles.IMAGE:
            self.box.setYRange(0, WATERFALL_ROWS, padding=0)
        elif len(
            levels := _finite([y[(x >= left) & (x <= right)] for y in picture.curves.values()])
        ):
            low = np.percentile(levels, 1 if len(levels) > 200 else 0)
            low = max(low, levels.max() - view.depth) if view.floor is None else view.floor
            low, high = np.floor(low / view.step), np.floor(levels.max() / view.step) + 1
            self.box.setYRange(low * view.step, max(high, low + 1) * view.step, padding=0.06)
        self._followed_y = list(self.box.viewRange()[1])

    def leaveEvent(self, event: Any) -> None:
        if self.shown.cursors.pop(self.view.x_unit, None) is not None:
            self.moved.emit()
        super().leaveEvent(event)

    def _curve(self, name: str, colour: str) -> Any:
        style = self.view.style
        if style in (styles.LINES, styles.FILLED):
            item = pg.PlotCurveItem(pen=colour, connect="finite")
            if style == styles.FILLED and name.endswith("1"):  # it shows where the two are equal
                item.setFillLevel(0)
                item.setBrush(colour + "30")
        else:
            size = {styles.CONSTELLATION: 2, styles.DOTS: 3}.get(style, 7)
            item = pg.ScatterPlotItem(pen=None, brush=pg.mkBrush(colour + "d0"), size=size)
            if name == "limit":
                dash = QtGui.QPainterPath()
                dash.addRect(-0.5, -0.06, 1, 0.12)
                item.setSymbol(dash)
                item.setSize(17)
        self.box.addItem(item)
        return item

    def _paint(self, picture: Picture) -> None:
        self.image.setVisible(bool(picture.curves))
        if picture.curves:
            rows = np.array(list(picture.curves.values()))
            low, high = np.percentile(_finite([rows[0], *rows[::4]]), (1, 100)) // 5 * 5
            self.colour_range = low, high + 5
            self.image.setImage(np.nan_to_num(rows, nan=low), levels=self.colour_range)
            self.image.setRect(QtCore.QRectF(0, 0, picture.x[-1], len(rows)))

    def _zoomed(self) -> None:
        x, y = self.box.viewRange()
        if self.view.style == styles.CONSTELLATION or not np.allclose(y, self._followed_y):
            self._own_y, self._followed_y = True, list(y)
        else:
            self.shown.spans[self.view.x_unit] = x[0], x[1]
        self.moved.emit()

    def _pointed(self, position: Any) -> None:
        if self.view.x_unit and self.box.sceneBoundingRect().contains(position):
            self.shown.pointed = self.view.name
            self.shown.cursors[self.view.x_unit] = self.box.mapSceneToView(position).x()
            self.moved.emit()

    def _clicked(self, event: Any) -> None:
        """A double click follows the data again. A right click sets or removes a marker."""
        unit, self.shown.pointed = self.view.x_unit, self.view.name
        if event.button() == QtCore.Qt.RightButton and unit:
            x = self.box.mapSceneToView(event.scenePos()).x()
            reach = _REACH_PIXELS * self.box.viewPixelSize()[0]
            markers = self.shown.markers.get(unit, [])
            others = [marker for marker in markers if abs(marker - x) > reach]
            self.shown.markers[unit] = [*markers, x][-MARKERS:] if others == markers else others
        elif event.double():
            self._own_y = False
            self.shown.spans.pop(unit, None)
        self.moved.emit()


def _finite(rows: list[Any]) -> Any:
    values = np.concatenate([np.zeros(0), *rows])
    return values[np.isfinite(values)]
