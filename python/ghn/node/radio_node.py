"""A node on a radio. `ghn node` and the GRC block both call `step` in a loop."""

import time
from dataclasses import asdict
from typing import Any

from ..dll.mac.modem import Modem
from ..dll.mac.settings import NodeSettings
from ..dll.mac.status import node_status
from ..radio.radio import Radio
from ..reports.publisher import Publisher

_LEAVING_S = 0.25  # of wire time
_LEAVING_WALL_S = 5.0


class RadioNode:
    def __init__(
        self, radio: Radio, settings: NodeSettings, publisher: Publisher | None = None
    ) -> None:
        self._radio, self._publisher = radio, publisher
        self._modem = Modem(radio.band, settings, radio.settings.ports)
        self._sent_until = 0
        self.node = self._modem.node

    def step(self) -> list[bytes]:
        """Reads once and sends what is due. Gives the Ethernet frames that arrived."""
        radio, modem = self._radio, self._modem
        chunk = radio.read()
        if chunk is None:
            return []
        receptions = modem.skip(chunk.gap) if chunk.gap else []
        receptions += modem.push(chunk.samples)
        earliest = radio.position + radio.lead
        for position, samples in modem.bursts(earliest, earliest + radio.chunk):
            radio.write(samples, position)
            self._sent_until = position + samples.shape[1]
        if self._publisher:
            receiver = modem.receiver
            self._publisher.offer(receptions, receiver.counters, receiver.position, chunk.samples)
        return self.node.take()

    def leave(self) -> None:
        """Signs off, and waits until that has been sent."""
        self.node.leave()
        wire_s, wall_s = self.node.now_s + _LEAVING_S, time.monotonic() + _LEAVING_WALL_S
        while self.node.now_s < wire_s and time.monotonic() < wall_s:
            if self.node.left and self._radio.position >= self._sent_until:
                break
            self.step()

    def status(self) -> dict[str, Any]:
        return node_status(self.node) | {
            "receiver": asdict(self._modem.receiver.counters),
            "radio": asdict(self._radio.counters),
        }
