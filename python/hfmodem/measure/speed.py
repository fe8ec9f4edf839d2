"""How many times faster than real time a waveform is sent and received, by CPU time."""

import time
from dataclasses import dataclass

import numpy as np

from ..audio.conversion import ToAudio
from ..audio.listener import Listener
from ..channel.watterson import Watterson
from ..modem import Receiver, Transmitter
from ..waveform import Event
from .errors import Count, compare, transmissions

SNR_DB = 32.0
OFFSET_HZ = 20.0


@dataclass(frozen=True)
class Speed:
    """search: the receiver on noise alone. count: of the bits that were timed."""

    transmit: float
    receive: float
    search: float
    count: Count


def measure_speed(
    mode: tuple[str, int | None, str | None], paths: str, seconds: float, rate_hz: int
) -> Speed:
    """`mode` is waveform, rate and interleaver. Receiving begins with real audio at `rate_hz`."""
    random, transmitter = np.random.default_rng(0), Transmitter(*mode, raw=True)
    bits = random.integers(0, 2, round(seconds * transmitter.settings.rate), np.uint8)
    started_s = time.process_time()
    sent = np.concatenate([transmitter.push(bits), transmitter.end()])
    duration_s = len(ToAudio(rate_hz).push(sent)) / rate_hz
    transmit = duration_s / (time.process_time() - started_s)
    heard = Watterson(paths, SNR_DB, offset_hz=OFFSET_HZ).apply(np.pad(sent, 2400))
    audio = ToAudio(rate_hz).push(heard)
    receive, events = _receive(mode, audio, rate_hz)
    noise = random.standard_normal(round(seconds * rate_hz), np.float32)
    search, _ = _receive(mode, noise, rate_hz)
    return Speed(transmit, receive, search, compare(bits, transmissions(events)))


def _receive(
    mode: tuple[str, int | None, str | None], audio: np.ndarray, rate_hz: int
) -> tuple[float, list[Event]]:
    receiver, events = Receiver(*mode, raw=True), []
    started_s = time.process_time()
    listener = Listener(lambda: receiver, rate_hz, [(0,)])
    for start in range(0, len(audio), rate_hz):
        events += listener.push(audio[None, start : start + rate_hz])
    events += listener.flush()
    return len(audio) / rate_hz / (time.process_time() - started_s), events
