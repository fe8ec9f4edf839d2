"""The monitor's window on a recording, which steps from frame to frame."""

from functools import partial
from typing import Any

from PyQt5 import QtCore, QtWidgets

from . import words
from .history import History
from .instrument import Instrument
from .replay import Replay
from .widgets import ask_path, made
from .window import SIGMF

PLAY_MS = 200
REPLAYED = 100
"""After a jump, trends and holds begin so many frames earlier."""


class Player(Instrument):
    """index: of the frame that is shown. A chosen flow limits the steps to its frames."""

    def __init__(self, replay: Replay) -> None:
        super().__init__(History(symbols_kept=1))
        self.replay, self.index = replay, -1
        self.setWindowTitle(f"{replay.name} - G.hn monitor")
        self.pause.setChecked(True)
        self.capture = self.button("Save this frame…", "Save the samples around it", self._save)
        row = QtWidgets.QHBoxLayout()
        self.back = self.button("Previous", "The frame before", partial(self.step, -1), "Left", row)
        self.forward = self.button("Next", "The frame after", partial(self.step, 1), "Right", row)
        tip = "The next frame with a bad block or a fault"
        self.next_bad = self.button("Next bad", tip, partial(self.step, 1, bad=True), "B", row)
        self.slider = made(QtWidgets.QSlider, QtCore.Qt.Horizontal, maximum=len(replay.entries) - 1)
        self.slider.setTracking(False)
        self.slider.valueChanged.connect(self.go)
        self.place = QtWidgets.QLabel()
        row.addWidget(self.slider, 1)
        row.addWidget(self.place)
        self.rows.insertLayout(1, row)
        self.flows.setItemText(0, "all frames")
        self.list_flows(entry.flow for entry in replay.entries)
        self._timer = made(QtCore.QTimer, self, timeout=self._play)
        self._timer.start(PLAY_MS)
        self.go(0)

    def go(self, index: int) -> None:
        if index == self.index:
            return
        if not self.index < index <= self.index + REPLAYED:
            self.history.forget()
            self.index = max(index - REPLAYED, -1)
        for each in range(self.index + 1, index + 1):
            self.history.add(self.replay.report(each))
        self.index, self.history.chosen = index, self.replay.entries[index].flow
        self.slider.setValue(index)
        self.say("")
        self.redraw()

    def step(self, direction: int, bad: bool = False) -> bool:
        """Says whether there was such a frame."""
        entries, flow = self.replay.entries, self.chosen_flow
        for index in range(
            self.index + direction, len(entries) if direction > 0 else -1, direction
        ):
            if flow in (None, entries[index].flow) and (entries[index].bad or not bad):
                self.go(index)
                return True
        self.say(f"There is no {'later' if direction > 0 else 'earlier'}{' bad' * bad} frame")
        return False

    def choose(self) -> None:
        if self.chosen_flow not in (None, self.replay.entries[self.index].flow):
            _ = self.step(1) or self.step(-1)
        super().choose()

    def redraw(self) -> None:
        self.history.chosen = self.replay.entries[self.index].flow
        super().redraw()

    def write_status(self) -> None:
        entries = self.replay.entries
        entry, bad = entries[self.index], sum(entry.bad for entry in entries)
        self.status.setText(words.describe_totals(self.history))
        flow = words.describe_flow(entry.flow)
        self.place.setText(f"{flow}: frame {self.index + 1} of {len(entries)}, {bad} bad")
        self.set_alert("Bad frame" * entry.bad)

    def closeEvent(self, event: Any) -> None:
        self._timer.stop()
        self.replay.close()
        super().closeEvent(event)

    def _play(self) -> None:
        if not (self.pause.isChecked() or self.step(1)):
            self.pause.setChecked(True)

    def _save(self) -> None:
        index = self.index
        if path := ask_path("Save this frame", f"frame-{index + 1}", SIGMF):
            self.save(path, partial(self.replay.save, index=index))
