"""A place in the window: the choice of a view, its key, its plot and its readings."""

from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets

from .plots import Plot
from .scene import FAINT, IMAGE, INK, Picture, Scene
from .views import VIEWS
from .widgets import made


class Pane(QtWidgets.QWidget):
    moved = QtCore.pyqtSignal()

    def __init__(self, name: str, scene: Scene) -> None:
        super().__init__()
        self.scene, self.picture = scene, Picture()
        self.chooser = made(
            QtWidgets.QComboBox, objectName="title", toolTip="Choose what this pane shows"
        )
        self.chooser.setMaxVisibleItems(len(VIEWS))
        for view in VIEWS.values():
            self.chooser.addItem(", ".join(filter(None, (view.name, view.unit))), view.name)
        self.chooser.view().setMinimumWidth(self.chooser.sizeHint().width())
        self.chooser.setCurrentIndex(self.chooser.findData(name))
        self.key = made(QtWidgets.QLabel, objectName="small")
        self.key.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)
        self.enlarge = made(QtWidgets.QToolButton, objectName="title", text="□", checkable=True)
        self.enlarge.setToolTip("Fill the window with this plot, or go back")
        self.readings = made(QtWidgets.QLabel, self, objectName="readings")
        self.readings.setAttribute(QtCore.Qt.WA_TransparentForMouseEvents)
        self.plot = self._new_plot()
        top, whole = QtWidgets.QHBoxLayout(), QtWidgets.QVBoxLayout(self)
        top.addWidget(self.chooser)
        top.addSpacing(6)
        top.addWidget(self.key, 1)
        top.addWidget(self.enlarge)
        whole.addLayout(top)
        whole.addWidget(self.plot, 1)
        whole.setContentsMargins(0, 0, 0, 0)
        whole.setSpacing(0)
        self.chooser.currentIndexChanged.connect(self._choose)

    @property
    def name(self) -> str:
        return str(self.chooser.currentData())

    def redraw(self) -> None:
        self.picture = self.plot.view.picture(self.scene)
        self.plot.draw(self.picture)
        self._write()

    def follow(self) -> None:
        """The same picture, with the present span, cursor and markers."""
        self.plot.follow(self.picture)
        self._write()

    def _new_plot(self) -> Plot:
        plot = Plot(VIEWS[self.name], self.scene)
        plot.setMinimumSize(120, 70)
        plot.moved.connect(self.moved)
        width = self.chooser.fontMetrics().horizontalAdvance(self.chooser.currentText())
        self.chooser.setFixedWidth(width + 32)
        return plot

    def _choose(self) -> None:
        old, self.plot = self.plot, self._new_plot()
        self.layout().replaceWidget(old, self.plot)
        old.hide()
        old.deleteLater()
        self.redraw()

    def _write(self) -> None:
        view, picture = self.plot.view, self.picture
        names = [n for n in view.colours if n in picture.curves and not n.startswith("noise ")]
        key = [_coloured(name, view.colours[name]) for name in names if len(view.colours) > 1]
        if view.style == IMAGE and picture.curves:
            key = ["dark {:.0f}, bright {:.0f}".format(*self.plot.colour_range)]
        self.key.setText("&nbsp; ".join(key) or picture.note)
        rows = self._rows()
        text = picture.note if key else ""
        text += f"<table cellspacing=0>{''.join(rows)}</table>" if rows else ""
        self.readings.setText(text)
        self.readings.setVisible(bool(text))
        self.readings.adjustSize()
        self.readings.move(self.width() - self.readings.width() - 4, self.plot.y())
        self.readings.raise_()

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._write()

    def _rows(self) -> list[str]:
        """The values at the cursor and the markers, and the markers' difference."""
        view, (x, curves, *_) = self.plot.view, self.picture
        markers = self.scene.markers.get(view.x_unit, []) * (self.scene.pointed == view.name)
        places = {f"M{number}": place for number, place in enumerate(markers, 1)}
        if view.x_unit in self.scene.cursors:
            places[""] = self.scene.cursors[view.x_unit]
        names = [name for name in view.colours or ["age 0"] if name in curves]
        if not names:
            return []
        table = np.array([x, *(curves[name] for name in names)])
        columns = {label: table[:, abs(x - place).argmin()] for label, place in places.items()}
        if len(markers) == 2:
            columns["Δ"] = columns["M2"] - columns["M1"]
        if "" in columns:
            columns[""] = columns.pop("")  # the cursor's comes last
        rows = []
        for label, (place, *values) in columns.items():
            cells = [_coloured(label, FAINT), f"{place:.4g} {view.x_unit}"]
            for name, value in zip(names, values, strict=True):
                number = "-" if np.isnan(value) else f"{value:z.1f}"
                cells.append(_coloured(number, view.colours.get(name, INK)))
            rows.append(f"<tr>{''.join(f'<td align=right>&nbsp;{c}</td>' for c in cells)}</tr>")
        return rows


def _coloured(text: str, colour: str) -> str:
    return f"<span style='color:{colour}'>{text}</span>"
