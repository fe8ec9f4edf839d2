"""A node of a network on a radio, with Ethernet frames on its other side."""

import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from ..dll.mac.bridge import Bridge
from ..dll.mac.modem import Modem
from ..dll.mac.settings import Counters, NodeSettings
from ..dll.mac.status import node_status
from ..radio.radio import Radio
from ..reports.publisher import Publisher
from .runner import THREADS, Runner, worker_for

_LEAVING_S = 0.25  # of wire time
_LEAVING_WALL_S = 5.0


class RadioNode(Runner):
    """Within its steps, `bridge` takes and gives Ethernet frames."""

    def __init__(
        self,
        radio: Radio,
        settings: NodeSettings,
        publisher: Publisher | None,
        say: Callable[[str], object],
    ) -> None:
        self.bridge = Bridge(counters := Counters())
        ports, worker = radio.settings.ports, worker_for(radio)
        modem = Modem(
            radio.band, settings, self.bridge, ports, THREADS, counters=counters, worker=worker
        )
        super().__init__(radio, modem, publisher, say)
        self.node = modem.node

    def leave(self) -> None:
        """Signs off, and waits until that has been sent."""
        self.node.leave()
        wire_s, wall_s = self.node.now_s + _LEAVING_S, time.monotonic() + _LEAVING_WALL_S
        while self.node.now_s < wire_s and time.monotonic() < wall_s:
            if self.node.left and self.radio.position >= self.sent_until:
                break
            self.step()

    def status(self) -> dict[str, Any]:
        return node_status(self.node, self.bridge) | {
            "lead_s": self.lead / self.radio.sample_rate,
            "receiver": asdict(self.modem.receiver.counters),
            "radio": asdict(self.radio.counters),
        }
