"""What `hfmodem arq` makes of its stations' events."""

from typing import Any

from gnuradio.modemkit.cli.progress import make_room

from ..arq.events import ArqEvent
from ..arq.link import JITTER_S, REPLY_S
from ..arq.station import ArqStation
from .options import say

_LINGER_S = REPLY_S + JITTER_S + 1  # the reply to the hang-up may have to go again
_TEXTS = {
    "connected": "connected",
    "sent": "{} bytes were delivered",
    "rate": "{} bit/s",
    "frequency": "suspended: another frequency is wanted",
    "disconnected": "disconnected",
    "abandoned": "the call was given up",
}


class Transfer:
    """Follows one call. The first station sends, and the last receives: they may be one.

    octets: all that was received. messages: how many are whole.
    """

    def __init__(self, stations: list[ArqStation], patience_s: float, bar: Any) -> None:
        self._stations, self._patience_s, self._bar = stations, patience_s, bar
        self._whole, self._part = bytearray(), bytearray()
        self._unsent, self._sending = stations[0].unsent_octets, not stations[0].idle
        self._moved_s = self._busy_s = self._sent_s = 0.0
        self._connected = self._begin_again = False
        self._sent = self._left = self.messages = 0

    @property
    def octets(self) -> bytes:
        return bytes(self._whole + self._part)

    @property
    def fault(self) -> str:
        """Empty if all went well."""
        if not self._connected:
            return "no station answered" if self._sending else "no station called"
        if self._sending:
            return f"the link failed with up to {self._unsent} bytes still to send"
        return f"the message was cut short by {self._left} bytes" if self._left else ""

    def update(self) -> bool:
        """True once the call is over, or the patience is."""
        first = self._stations[0]
        for station in self._stations:
            for event in station.take_events():
                self._take(event, shown=station is first)
        if (moved := self._unsent - first.unsent_octets) != 0:
            self._bar.update(moved)
            self._unsent, self._moved_s = first.unsent_octets, first.time_s
        if not all(station.idle for station in self._stations):
            self._busy_s = first.time_s
        if not (self._sending or self._connected):
            return False
        ended = first.time_s - self._busy_s > _LINGER_S and not self._left
        return ended or first.time_s - self._moved_s > self._patience_s

    def summarise(self) -> None:
        if self._sent_s:
            counters = self._stations[0].counters
            say(
                f"{self._sent} bytes in {self._sent_s:.1f} s, "
                f"{8 * self._sent / self._sent_s:.0f} bit/s; "
                f"{counters.lost_blocks} of {counters.blocks} blocks went again, "
                f"{counters.unanswered} commands were not answered"
            )

    def _take(self, event: ArqEvent, shown: bool) -> None:
        text = _TEXTS.get(event.kind, "").format(event.value)
        if event.kind == "connected" and not self._connected:
            self._connected, self._moved_s = True, event.time_s
        elif event.kind == "sent":
            self._sending, self._sent, self._sent_s = False, event.value, event.time_s
        elif event.kind == "power":
            text = f"{'more' if event.value > 0 else 'less'} power is advised"
        elif event.kind == "abandoned":
            self._begin_again = True
        elif event.kind == "received":
            if self._begin_again:
                self._part, self._begin_again = bytearray(), False
            self._part += event.octets
            self._left, self._moved_s = event.value, event.time_s
            self._bar.update(len(event.octets) if shown else 0)
            if not self._left:
                text = f"{len(self._part)} bytes were received"
                self._whole += self._part
                self._part, self.messages = bytearray(), self.messages + 1
        if text and shown:
            make_room(self._bar)
            say(f"{event.time_s:8.2f} s  {text}")
