"""A sound card as something to read and write, through GNU Radio's audio blocks."""

import queue
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from gnuradio import audio, gr
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.recordings.pcm import Audio

STALL_S = 20.0
"""A card that moves no sample for this long is taken to be gone."""

_BLOCK_S = 0.05
_BLOCKS_IN = 600  # a decoder may fall 30 s behind
_BLOCKS_OUT = 20
_DRAIN_S = 1.0  # longer than the buffers of the flowgraph and of the driver
_POLL_S = 0.05
_STOP_S = 3.0


class Capture(gr.sync_block):
    """Gives what the card hears, block by block."""

    duration_s, cut_short = None, False

    def __init__(self, device: str, rate_hz: int, channels: int) -> None:
        super().__init__("hfmodem_capture", [np.float32] * channels, [])
        self.device, self.rate_hz, self.channels = device, rate_hz, channels
        self._blocks: queue.Queue[Audio] = queue.Queue(_BLOCKS_IN)
        self.set_output_multiple(min(round(_BLOCK_S * rate_hz), 2048))

    def work(self, inputs: list[Any], _: list[Any]) -> int:
        try:
            self._blocks.put(np.array(inputs), timeout=_POLL_S)
        except queue.Full:
            return 0
        return len(inputs[0])

    def __iter__(self) -> Iterator[Audio]:
        while True:
            try:
                yield self._blocks.get(timeout=STALL_S)
            except queue.Empty:
                raise InputError(f"the sound device {self.device} gives no samples") from None


class Playback(gr.sync_block):
    """Plays what it is given."""

    def __init__(self, device: str, rate_hz: int, channels: int) -> None:
        super().__init__("hfmodem_playback", [], [np.float32] * channels)
        self.device, self._block_size = device, round(_BLOCK_S * rate_hz)
        self._blocks: queue.Queue[Audio] = queue.Queue(_BLOCKS_OUT)
        self._held = np.zeros((channels, 0), np.float32)

    def work(self, _: list[Any], outputs: list[Any]) -> int:
        if not self._held.size:
            with suppress(queue.Empty):
                self._held = self._blocks.get(timeout=_POLL_S)
        count = min(len(outputs[0]), self._held.shape[1])
        for output, row in zip(outputs, self._held, strict=True):
            output[:count] = row[:count]
        self._held = self._held[:, count:]
        return count

    def write(self, samples: Audio) -> None:
        """Waits for room."""
        for start in range(0, samples.shape[1], self._block_size):
            block = np.clip(samples[:, start : start + self._block_size], -1, 1)
            try:
                self._blocks.put(block, timeout=STALL_S)
            except queue.Full:
                raise InputError(f"the sound device {self.device} takes no samples") from None

    def drain(self) -> None:
        """Pushes all that was written through to the card, with silence."""
        blocks = _BLOCKS_OUT + round(_DRAIN_S / _BLOCK_S)
        self.write(np.zeros((len(self._held), blocks * self._block_size + 16384), np.float32))
        time.sleep(_POLL_S)


@contextmanager
def record(device: str, rate_hz: int, channels: int = 1) -> Iterator[Capture]:
    capture = Capture(device, rate_hz, channels)
    with _running(device, rate_hz, channels, capture):
        yield capture


@contextmanager
def play(device: str, rate_hz: int, channels: int = 1) -> Iterator[Playback]:
    playback = Playback(device, rate_hz, channels)
    with _running(device, rate_hz, channels, playback):
        yield playback
        playback.drain()


@contextmanager
def _running(device: str, rate_hz: int, channels: int, ours: Capture | Playback) -> Iterator[None]:
    top, recording = gr.top_block(), isinstance(ours, Capture)
    try:
        card = (audio.source if recording else audio.sink)(rate_hz, device, True)
        first, second = (card, ours) if recording else (ours, card)
        for port in range(channels):
            top.connect((first, port), (second, port))
        top.start()
    except (RuntimeError, ValueError) as error:
        what = f"{'record from' if recording else 'play on'} the sound device {device}"
        raise InputError(f"cannot {what} ({channels} x {rate_hz} Hz): {error}") from None
    try:
        yield
    finally:
        _stop(top)


def _stop(top: gr.top_block) -> None:
    """A card that blocks in its driver cannot be stopped, and is left to the program's end."""

    def stop() -> None:
        top.stop()
        top.wait()

    (thread := threading.Thread(target=stop, daemon=True)).start()
    thread.join(_STOP_S)
