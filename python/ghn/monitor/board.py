"""The panes, and the file in which their layout is remembered."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from gnuradio.modemkit.output import safe_output
from PyQt5 import QtCore, QtWidgets

from .pane import Pane
from .scene import Scene
from .views import VIEWS

LAYOUT_VERSION = 1
DEFAULT_VIEWS = (
    ("Spectrum", "Waterfall", "Channel"),
    ("SNR", "Bits", "EVM"),
    ("Rate", "Bad blocks", "EVM by size"),
    ("Stream 1", "Stream 2"),
)
"""Three rows, and the column beside them."""


class Board(QtWidgets.QSplitter):
    """changed: the user has chosen a view or moved a border."""

    changed = QtCore.pyqtSignal()

    def __init__(self, scene: Scene) -> None:
        super().__init__()
        rows, side = (QtWidgets.QSplitter(QtCore.Qt.Vertical) for _ in range(2))
        strips = [*(QtWidgets.QSplitter() for _ in DEFAULT_VIEWS[:-1]), side]
        self.addWidget(rows)
        self.addWidget(side)
        self.panes: list[Pane] = []
        for strip, names in zip(strips, DEFAULT_VIEWS, strict=True):
            if strip is not side:
                rows.addWidget(strip)
            for name in names:
                self.panes.append(pane := Pane(name, scene))
                strip.addWidget(pane)
                pane.moved.connect(self._follow)
                pane.enlarge.toggled.connect(self._enlarge)
                pane.chooser.activated.connect(self.changed)
        self._splitters = [self, rows, *strips]
        for splitter in self._splitters:
            splitter.splitterMoved.connect(self.changed)
        self._sizes = self._default_sizes()
        self._set_sizes()

    @property
    def shown(self) -> list[Pane]:
        return [pane for pane in self.panes if pane.isVisibleTo(self)]

    def redraw(self) -> None:
        for pane in self.shown:
            pane.redraw()

    def state(self) -> dict[str, Any]:
        if self.isVisible() and len(self.shown) == len(self.panes):
            self._sizes = [splitter.sizes() for splitter in self._splitters]
        return {"views": [pane.name for pane in self.panes], "sizes": self._sizes}

    def restore(self, state: dict[str, Any]) -> None:
        """What the state lacks, or has wrong, is as in a new window."""
        names, sizes = state.get("views"), state.get("sizes")
        defaults = [name for names in DEFAULT_VIEWS for name in names]
        if not (isinstance(names, list) and len(names) == len(defaults)):
            names = defaults
        for pane, name, default in zip(self.panes, names, defaults, strict=True):
            pane.enlarge.setChecked(False)
            pane.chooser.setCurrentIndex(
                pane.chooser.findData(name if name in [*VIEWS] else default)
            )
        self._sizes = self._default_sizes()
        if isinstance(sizes, list) and len(sizes) == len(self._sizes):
            pairs = zip(sizes, self._sizes, strict=True)
            self._sizes = [new if are_pixels(new, len(old)) else old for new, old in pairs]
        self._set_sizes()

    def _default_sizes(self) -> list[list[int]]:
        return [[2880, 1000], *([1000] * one.count() for one in self._splitters[1:])]

    def _set_sizes(self) -> None:
        for splitter, sizes in zip(self._splitters, self._sizes, strict=True):
            splitter.setSizes(sizes)

    def _enlarge(self) -> None:
        self.state()
        large = [pane for pane in self.panes if pane.enlarge.isChecked()] or self.panes
        for widget in (*self.panes, *self._splitters[1:]):
            widget.setVisible(any(map(widget.isAncestorOf, large)))
        self._set_sizes()
        self.redraw()

    def _follow(self) -> None:
        for pane in self.shown:
            pane.follow()


def are_pixels(values: Any, count: int) -> bool:
    sound = isinstance(values, list) and all(type(v) is int and 0 <= v < 1 << 15 for v in values)
    return sound and len(values) == count and any(values)


def layout_path() -> Path:
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "ghn/monitor.json")


def read_layout() -> dict[str, Any]:
    """Empty if there is none that this version knows."""
    with suppress(OSError, ValueError, RecursionError):
        layout = json.loads(layout_path().read_text())
        if isinstance(layout, dict) and layout.get("version") == LAYOUT_VERSION:
            return layout
    return {}


def write_layout(layout: dict[str, Any]) -> None:
    layout_path().parent.mkdir(parents=True, exist_ok=True)
    with safe_output(layout_path(), text=True) as file:
        json.dump({"version": LAYOUT_VERSION} | layout, file)
