"""Receives real audio, on whichever of its channels a transmission comes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from gnuradio.modemkit.recordings.pcm import Audio

from ..waveform import Data, End, Event, Receiver, Start
from .tuner import Tuner, Tuning

_AS_SENT = Tuning()


class _Lane:
    """A receiver on one channel, or on two as branches, that was started at `first_s`."""

    def __init__(self, receiver: Receiver, inputs: list[Tuner], first_s: float) -> None:
        self.inputs = inputs
        self.events: list[Event] = []
        self.under_way = False
        self._receiver, self._first_s = receiver, first_s

    def push(self, audio: Audio | None) -> None:
        """None is the end."""
        rows = [
            converter.flush() if audio is None else converter.push(audio[branch])
            for branch, converter in enumerate(self.inputs)
        ]
        events = self._receiver.push(rows[0] if len(rows) == 1 else np.array(rows))
        for event in events + (self._receiver.flush() if audio is None else []):
            if not isinstance(event, Data):
                self.under_way = isinstance(event, Start)
                event = replace(event, time_s=event.time_s + self._first_s)
            self.events.append(event)

    def merit(self) -> float | None:
        """The SNR of its message, if it has one to show."""
        for event in self.events:
            if isinstance(event, Data) and len(event.bits):
                return event.snr_db
            if isinstance(event, End) and event.complete:
                return -math.inf
        return None


class Listener:
    """choices: the channels to try, each a tuple of one, or of two for diversity.

    Channels are never added: that would cancel opposite phases, and let a noisy one spoil a clean
    one. Each has a receiver until one yields bits, and the others rest until that message ends.
    """

    def __init__(
        self,
        receiver: Callable[[], Receiver],
        rate_hz: float,
        choices: Sequence[tuple[int, ...]],
        tuning: Tuning = _AS_SENT,
        time_s: float = 0.0,
    ) -> None:
        self._receiver, self._rate_hz, self._choices = receiver, rate_hz, choices
        self._lanes: dict[tuple[int, ...], _Lane] = {}
        self._chosen = False
        self.channels = choices[0]
        self.time_s, self._tuning = time_s, tuning
        self.bad_samples = 0

    def push(self, audio: Audio) -> list[Event]:
        """The events came on `channels`."""
        for choice in self._choices:
            if choice not in self._lanes and not self._chosen and self._is_new(audio, choice):
                inputs = [Tuner(self._rate_hz, self._tuning) for _ in choice]
                self._lanes[choice] = _Lane(self._receiver(), inputs, self.time_s)
        for choice, lane in self._lanes.items():
            before = sum(converter.bad_samples for converter in lane.inputs)
            lane.push(audio[list(choice)])
            self.bad_samples += sum(converter.bad_samples for converter in lane.inputs) - before
        self.time_s += audio.shape[1] / self._rate_hz
        return self._select()

    def flush(self) -> list[Event]:
        for lane in self._lanes.values():
            lane.push(None)
        return self._select()

    def _is_new(self, audio: Audio, choice: tuple[int, ...]) -> bool:
        """Silence, and a copy of a channel that is being received, need no receiver."""
        if len(self._choices) == 1:
            return True
        own = audio[choice[0]]
        step = 2 / 128  # negated 8-bit samples may be out by one
        others = (sign * audio[other[0]] for other in self._lanes for sign in (1, -1))
        with np.errstate(invalid="ignore", over="ignore"):
            span = np.ptp(own)
            return span != 0 and not any(np.ptp(own - x) <= step * span for x in others)

    def _select(self) -> list[Event]:
        lanes = self._lanes
        merits = {key: merit for key, lane in lanes.items() if (merit := lane.merit()) is not None}
        if merits or len(self._choices) == 1:
            self.channels = max(merits, key=merits.__getitem__, default=self.channels)
            self._lanes = {key: lane for key, lane in lanes.items() if key == self.channels}
        elif not self._chosen:
            # A transmission without a message is worth telling of, but is no reason to choose.
            ended = [key for key, lane in lanes.items() if lane.events and not lane.under_way]
            if not ended:
                return []
            self.channels, events = ended[0], lanes[ended[0]].events
            for key in ended:
                lanes[key].events = []
            return events
        if (lane := self._lanes.get(self.channels)) is None:
            return []
        events, lane.events, self._chosen = lane.events, [], lane.under_way
        return events
