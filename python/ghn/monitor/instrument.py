"""The window that both a running receiver and a recording are shown in."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from gnuradio.modemkit.output import safe_output
from PyQt5 import QtCore, QtGui, QtWidgets

from ..errors import GhnError
from ..pmd.bmat import MAX_BITS
from ..reports.evm import size_name
from ..reports.reporter import Flow
from . import words
from .board import Board, are_pixels, read_layout, write_layout
from .export import save_curves
from .history import History
from .scene import Scene
from .track import MODES
from .widgets import STYLE, ask_path, made

WINDOW_SIZE = (1340, 690)
MAINS_HZ = (50, 60)


class Instrument(QtWidgets.QWidget):
    """Controls above, panes in the middle, the frame below. A subclass feeds the history."""

    def __init__(self, history: History, parent: Any = None) -> None:
        super().__init__(parent)
        self.history, self.scene = history, Scene(history)
        self._shown, self._listed = False, list[Flow]()
        self.setAttribute(QtCore.Qt.WA_StyledBackground)
        self.setStyleSheet(STYLE)
        self.setMinimumSize(1000, 560)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)

        self.controls = QtWidgets.QHBoxLayout()
        self.pause = self.button("Pause", "Hold the picture", self.redraw, "P", checkable=True)
        self.flows = self._box("Which frames to show, by type and sender", ["auto"])
        self.flows.setMinimumContentsLength(18)
        sizes = ["commonest size", *map(size_name, range(1, MAX_BITS + 1))]
        self.sizes = self._box("Which constellation to show", sizes)
        self.modes = self._box("How curves in dB follow the frames", [*MODES])
        self.mains = self._box("The mains frequency", [f"{hertz} Hz" for hertz in MAINS_HZ])
        self.mains.activated.connect(self._remember)
        self.clear = self.button("Clear", "Restart holds and remove markers", self._clear, "C")
        self.reset = self.button("Reset layout", "Show the first layout again", self._reset)
        self.export = self.button("Export…", "Save the plots as PNG or CSV", self._export, "E")
        self.controls.addStretch()
        self.status, self.notice = QtWidgets.QLabel(), QtWidgets.QLabel()
        self.alert = made(QtWidgets.QLabel, objectName="alert")
        for label in (self.status, self.notice, self.alert):
            label.setTextFormat(QtCore.Qt.PlainText)
        self.status.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
        self.notice.setWordWrap(True)
        self.notice.hide()
        self.header = made(
            QtWidgets.QPlainTextEdit, readOnly=True, focusPolicy=QtCore.Qt.ClickFocus
        )
        self.header.setFixedHeight(52)
        self.board = Board(self.scene)

        totals, self.rows = QtWidgets.QHBoxLayout(), QtWidgets.QVBoxLayout(self)
        totals.addWidget(self.status, 1)
        totals.addWidget(self.alert)
        self.rows.addLayout(self.controls)
        self.rows.addLayout(totals)
        for widget in (self.notice, self.board, self.header):
            self.rows.addWidget(widget, widget is self.board)
        self.rows.setContentsMargins(6, 6, 6, 0)
        self.rows.setSpacing(4)

        self._layout = read_layout()
        self.board.restore(self._layout)
        self.scene.mains_hz = MAINS_HZ[self._layout.get("mains_hz") == MAINS_HZ[1]]
        self.mains.setCurrentIndex(MAINS_HZ.index(self.scene.mains_hz))
        self._saving = made(
            QtCore.QTimer, self, singleShot=True, interval=500, timeout=self._remember
        )
        self.board.changed.connect(self._saving.start)

    def redraw(self) -> None:
        self.board.redraw()
        if not self.header.textCursor().hasSelection():
            self.header.setPlainText(words.describe_frame(self.history.frame))
        self.write_status()

    def write_status(self) -> None:
        raise NotImplementedError

    def set_alert(self, text: str) -> None:
        self.alert.setText(text)
        self.alert.setVisible(bool(text))

    def say(self, text: str) -> None:
        self.notice.setText(text)
        self.notice.setVisible(bool(text))

    def list_flows(self, flows: Any) -> None:
        """Entries are only added, so that none moves under the mouse."""
        for flow in flows:
            if flow not in self._listed and len(self._listed) < 100:
                self._listed.append(flow)
                self.flows.addItem(words.describe_flow(flow))

    @property
    def chosen_flow(self) -> Flow | None:
        return [None, *self._listed][self.flows.currentIndex()]

    def choose(self) -> None:
        """Takes the choices from the controls."""
        self.history.chosen = self.chosen_flow
        self.scene.bits, self.scene.mode = self.sizes.currentIndex(), self.modes.currentText()
        self.scene.mains_hz = MAINS_HZ[self.mains.currentIndex()]
        self.redraw()

    def button(
        self,
        text: str,
        tip: str,
        action: Callable[[], Any],
        key: str = "",
        row: Any = None,
        **more: Any,
    ) -> Any:
        button = made(
            QtWidgets.QToolButton, text=text, toolTip=f"{tip} ({key})" if key else tip, **more
        )
        button.setShortcut(QtGui.QKeySequence(key))
        button.clicked.connect(lambda: action())
        (self.controls if row is None else row).addWidget(button)
        return button

    def save(self, path: str, write: Callable[[str], object]) -> None:
        try:
            write(path)
            self.say(f"Saved {path}")
        except (GhnError, OSError) as error:
            self.say(f"Not saved: {error}")

    def showEvent(self, event: Any) -> None:
        """A flowgraph's window opens small, with scroll bars, whatever its widgets need."""
        if not self._shown:
            self._shown, window, size = True, self.window(), self._layout.get("window")
            wanted = QtCore.QSize(
                *(size if self.isWindow() and are_pixels(size, 2) else WINDOW_SIZE)
            )
            wanted = wanted.boundedTo(window.screen().availableSize())
            window.resize(wanted if self.isWindow() else window.size().expandedTo(wanted))
        super().showEvent(event)

    def closeEvent(self, event: Any) -> None:
        self._saving.stop()
        if self._shown:
            self._remember()
        super().closeEvent(event)

    def _box(self, tip: str, entries: list[str]) -> Any:
        box = made(QtWidgets.QComboBox, toolTip=tip, maxVisibleItems=20)
        box.addItems(entries)
        box.activated.connect(lambda: self.choose())
        self.controls.addWidget(box)
        return box

    def _clear(self) -> None:
        for track in (self.history.track, *self.history.tracks.values()):
            track.clear()
        self.scene.markers.clear()
        self.say("")
        self.redraw()

    def _reset(self) -> None:
        self.board.restore({})
        self._remember()

    def _remember(self) -> None:
        self._layout |= self.board.state() | {"mains_hz": self.scene.mains_hz}
        if self.isWindow():
            self._layout["window"] = [self.width(), self.height()]
        try:
            write_layout(self._layout)
        except (GhnError, OSError) as error:
            self.say(f"The layout is not remembered: {error}")

    def _export(self) -> None:
        """Saves what was on the screen at the click, however long the choice of a name takes."""
        image = self.grab()
        pictures = [(pane.plot.view, pane.picture) for pane in self.board.shown]

        def write(path: str) -> None:
            if (ending := Path(path).suffix.lower()) == ".csv":
                return save_curves(path, pictures)
            if ending != ".png":
                raise GhnError(f"name it .png or .csv, not {Path(path).name}")
            buffer = QtCore.QBuffer()
            image.save(buffer, "PNG")
            with safe_output(path) as file:
                file.write(bytes(buffer.data()))

        if path := ask_path("Export", "monitor", "Picture (*.png);;Curves (*.csv)"):
            self.save(path, write)
