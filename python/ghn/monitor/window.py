"""The monitor: a Qt widget that shows the reports of a receiver."""

import time
from typing import Any

import pyqtgraph as pg
from PyQt5 import QtCore, QtGui, QtWidgets

from ..pmd.bmat import MAX_BITS
from ..reports.report import DEFAULT_ADDRESS
from . import plots
from .history import History
from .subscriber import Subscriber

REDRAW_MS = 100
MOST_BUSY = 0.25
"""The share of the time that drawing may take. In a flowgraph it holds the receiver's GIL."""

SILENCE_S = 2.0
WINDOW_SIZE = (1280, 780)


class Monitor(QtWidgets.QWidget):
    """Attaches to the receiver that publishes at `address`, whenever there is one."""

    def __init__(self, address: str = DEFAULT_ADDRESS, parent: Any = None) -> None:
        super().__init__(parent)
        self.subscriber, self.history = Subscriber(address), History()
        self._heard_s, self._shown = time.monotonic(), False
        self.setWindowTitle("G.hn monitor")
        self.setAttribute(QtCore.Qt.WA_StyledBackground)
        self.setStyleSheet(f"background: {plots.BACKGROUND}; color: {plots.INK}")
        self.setMinimumSize(1000, 560)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)

        self.constellations = [plots.Constellation(stream) for stream in range(2)]
        self.rows: list[list[Any]] = [
            [plots.Spectrum(), plots.Channel()],
            [
                plots.PerSubcarrier("SNR, dB", "snr_db"),
                plots.Bits(),
                plots.PerSubcarrier("EVM, dB", "evm_db"),
            ],
            [
                plots.OverTime("Good blocks, Mbit/s", ("rate_bps",), 1e-6, step=20, floor=0),
                plots.OverTime("EVM, dB", ("evm_db_1", "evm_db_2"), 1, step=5, floor=None),
                plots.OverTime("Bad blocks, %", ("block_error_rate",), 100, step=1, floor=0),
            ],
        ]
        self.status = QtWidgets.QLabel()
        self.status.setTextFormat(QtCore.Qt.PlainText)
        self.status.setWordWrap(True)
        self.header = QtWidgets.QPlainTextEdit()
        self.header.setReadOnly(True)
        self.header.setFrameShape(QtWidgets.QFrame.NoFrame)
        self.header.setFont(QtGui.QFont("monospace", 8))
        self.header.setFixedHeight(64)
        self.sizes = QtWidgets.QComboBox()
        self.sizes.addItems(["commonest size", "1 bit"])
        self.sizes.addItems([f"{bits} bits" for bits in range(2, MAX_BITS + 1)])
        self.sizes.currentIndexChanged.connect(self._choose_size)
        self._arrange()

        self._cpu_s = time.thread_time()
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(REDRAW_MS)
        self.status.setText(self._status())

    def refresh(self) -> None:
        """Takes the reports that have come, and redraws."""
        reports = self.subscriber.take()
        for report in reports:
            self.history.add(report)
        if reports:
            self._heard_s = time.monotonic()
            for row in (*self.rows, self.constellations):
                for plot in row:
                    plot.redraw(self.history)
            if not self.header.textCursor().hasSelection():
                self.header.setPlainText(describe_frame(self.history.frame))
        self.status.setText(self._status())
        spent_s, self._cpu_s = time.thread_time() - self._cpu_s, time.thread_time()
        self._timer.setInterval(int(min(max(REDRAW_MS, 1e3 * spent_s / MOST_BUSY), 1000)))

    def showEvent(self, event: Any) -> None:
        """A flowgraph's window opens small, with scroll bars, whatever its widgets need."""
        if not self._shown:
            self._shown = True
            window = self.window()
            wanted = QtCore.QSize(*WINDOW_SIZE).boundedTo(window.screen().availableSize())
            window.resize(window.size().expandedTo(wanted))
        super().showEvent(event)

    def closeEvent(self, event: Any) -> None:
        self._timer.stop()
        self.subscriber.close()
        super().closeEvent(event)

    def _arrange(self) -> None:
        curves, dots = pg.GraphicsLayoutWidget(), pg.GraphicsLayoutWidget()
        for number, row in enumerate(self.rows):
            strip = curves.addLayout(number, 0)
            strip.setContentsMargins(0, 0, 0, 0)
            for column, plot in enumerate(row):
                strip.addItem(plot)
                plot.setPreferredWidth(100)
                strip.layout.setColumnStretchFactor(column, 1)
        for number, plot in enumerate(self.constellations):
            dots.addItem(plot, number, 0)
        for view in (curves, dots):
            view.setBackground(plots.BACKGROUND)
        grid = QtWidgets.QGridLayout(self)
        grid.addWidget(self.status, 0, 0)
        grid.addWidget(self.sizes, 0, 1)
        grid.addWidget(curves, 1, 0)
        grid.addWidget(dots, 1, 1)
        grid.addWidget(self.header, 2, 0, 1, 2)
        grid.setColumnStretch(0, 3)
        grid.setColumnStretch(1, 1)
        grid.setRowStretch(1, 1)

    def _choose_size(self, bits: int) -> None:
        for plot in self.constellations:
            plot.bits = bits
            plot.redraw(self.history)

    def _status(self) -> str:
        subscriber, last = self.subscriber, self.history.last
        if last is None:
            words = [f"Waiting for a receiver at {subscriber.address}"]
        else:
            words = [f"{last.band:.12}"] + [
                f"{name.replace('_', ' '):.20} {count:,}"
                for name, count in list(last.counters.items())[:16]
                if name in ("frames", "blocks", "bad_blocks") or (count and name != "good_octets")
            ]
            if (silence_s := time.monotonic() - self._heard_s) > SILENCE_S:
                words.append(f"no report for {silence_s:.0f} s")
        if subscriber.bad_reports:
            words.append(f"bad reports {subscriber.bad_reports:,} ({subscriber.last_error})")
        return "   ·   ".join(words)


def describe_frame(frame: dict[str, Any] | None) -> str:
    """A frame's header and measurements as text."""
    if frame is None:
        return "No frame yet"

    def number(value: float | None, form: str = ".1f") -> str:
        return "?" if value is None else format(value, form)

    words = [f"Last header: {frame['type'] or 'impossible'} {frame['header']}"]
    words.append(f"SNR {number(frame['snr_db'])} dB")
    if frame["evm_db"]:
        words.append(f"EVM {' / '.join(map(number, frame['evm_db']))} dB")
    words.append(f"clock {number(frame['clock_ppm'], '+z.1f')} ppm")
    words.append(f"carrier {number(frame['carrier_offset_hz'], '+z.0f')} Hz")
    words.append(frame["fault"])
    fields = (f"{name.upper()}={value}" for name, value in frame["fields"].items() if value != "")
    return f"{'   '.join(words):.400}\n{'  '.join(fields):.1000}"
