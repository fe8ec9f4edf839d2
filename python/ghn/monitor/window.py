"""The monitor: a Qt widget that shows the reports of a running receiver."""

import time
from functools import partial
from typing import Any

from PyQt5 import QtCore

from ..reports.report import DEFAULT_ADDRESS
from . import words
from .export import save_capture
from .history import History
from .instrument import Instrument
from .subscriber import Subscriber
from .widgets import ask_path

REDRAW_MS = 100
MOST_BUSY = 0.25
"""The share of the time that drawing may take. In a flowgraph it holds the receiver's GIL."""

STALE_S = 2.0
SIGMF = "SigMF (*.sigmf)"


class Monitor(Instrument):
    """Attaches to the receiver that publishes at `address`, whenever there is one."""

    def __init__(self, address: str = DEFAULT_ADDRESS, parent: Any = None) -> None:
        subscriber = Subscriber(address)
        super().__init__(History(), parent)
        self.subscriber, self._heard_s, self._capture_path = subscriber, time.monotonic(), ""
        self.setWindowTitle("G.hn monitor")
        tip = "Wait for a frame with a bad block or a fault, and save the samples around it"
        self.capture = self.button("Save next bad frame…", tip, self._arm, checkable=True)
        self._cpu_s = time.thread_time()
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(REDRAW_MS)
        self.redraw()

    def refresh(self) -> None:
        """Takes the reports that have come, and redraws."""
        reports, paused = self.subscriber.take(), self.pause.isChecked()
        for report in reports:
            self._heard_s = time.monotonic()
            if report.capture and self._capture_path:
                self.save(self._capture_path, partial(save_capture, report=report))
                self._wait_for_capture("")
            if not (paused or report.capture):
                self.history.add(report)
        if reports and not paused:
            self.list_flows(self.history.tracks)
            self.redraw()
        else:
            self.write_status()
        spent_s, self._cpu_s = time.thread_time() - self._cpu_s, time.thread_time()
        self._timer.setInterval(int(min(max(REDRAW_MS, 1e3 * spent_s / MOST_BUSY), 1000)))

    def write_status(self) -> None:
        subscriber, history, now_s = self.subscriber, self.history, time.monotonic()
        text = f"Waiting for a receiver at {subscriber.address}"
        text = words.describe_totals(history) if history.last else text
        if subscriber.bad_reports:
            text += f"   ·   bad reports {subscriber.bad_reports:,} ({subscriber.last_error})"
        self.status.setText(text)
        flow = words.describe_flow(history.flow)
        if history.frame and not history.chosen:
            self.flows.setItemText(0, f"auto: {flow}")
        if self.pause.isChecked():
            self.set_alert("Paused")
        elif history.last and (age_s := now_s - self._heard_s) > STALE_S:
            self.set_alert(f"Stale: no report for {age_s:.0f} s")
        elif history.frame and (age_s := now_s - history.track.heard_s) > STALE_S:
            self.set_alert(f"Stale: no {flow} for {age_s:.0f} s")
        else:
            self.set_alert("")

    def closeEvent(self, event: Any) -> None:
        self._timer.stop()
        self.subscriber.close()
        super().closeEvent(event)

    def _arm(self) -> None:
        wanted = self.capture.isChecked()
        path = ask_path("Save the next bad frame", "bad-frame", SIGMF) if wanted else ""
        self._wait_for_capture(path)
        self.say(path and f"Waiting for a bad frame, to save it as {path}")

    def _wait_for_capture(self, path: str) -> None:
        if bool(path) != bool(self._capture_path):
            self.subscriber.ask_for_samples(bool(path))
        self._capture_path = path
        self.capture.setChecked(bool(path))
