"""How many times faster than real time a waveform is sent and received, by CPU time."""

from itertools import chain

import numpy as np
from gnuradio.modemkit.timing import timed

from ..audio.conversion import ToAudio
from ..audio.listener import Listener
from ..channel.watterson import Watterson
from ..modem import Receiver, Transmitter
from ..waveform import Event, Signal
from .errors import Count, compare, transmissions

SNR_DB = 32.0
OFFSET_HZ = 20.0


def measure_speed(
    mode: tuple[str, int | None, str | None], paths: str, seconds: float, rate_hz: int
) -> tuple[float, float, float, Count]:
    """Of sending, of receiving, and of searching in noise; and the errors in the bits timed.

    mode: waveform, rate and interleaver. Receiving begins with real audio at `rate_hz`.
    """
    random, transmitter = np.random.default_rng(0), Transmitter(*mode, raw=True)
    bits = random.integers(0, 2, round(seconds * transmitter.settings.rate), np.uint8)

    def send() -> tuple[Signal, int]:
        sent = np.concatenate([transmitter.push(bits), transmitter.end()])
        return sent, len(ToAudio(rate_hz).push(sent))

    def listen(audio: np.ndarray) -> tuple[float, list[Event]]:
        listener = Listener(lambda: Receiver(*mode, raw=True), rate_hz, [(0,)])
        pieces = np.split(audio[None], range(rate_hz, len(audio), rate_hz), axis=1)
        spent_s, events = timed(lambda: [*chain(*map(listener.push, pieces)), *listener.flush()])
        return len(audio) / rate_hz / spent_s, events

    spent_s, (sent, length) = timed(send)
    heard = Watterson(paths, SNR_DB, offset_hz=OFFSET_HZ).apply(np.pad(sent, 2400))
    receive, events = listen(ToAudio(rate_hz).push(heard))
    search, _ = listen(random.standard_normal(round(seconds * rate_hz), np.float32))
    return length / rate_hz / spent_s, receive, search, compare(bits, transmissions(events))
