"""An end of the point-to-point link on a radio, in timed bursts."""

from typing import Any

from ..dll.link.endpoint import Endpoint
from ..radio.radio import Radio
from ..reports.publisher import Publisher


class RadioLink:
    """Call `step` for as long as the link is to run. `options` go to the `Endpoint`."""

    def __init__(self, radio: Radio, publisher: Publisher | None = None, **options: Any) -> None:
        self.radio, self._publisher = radio, publisher
        latency_s = (radio.lead + 2 * radio.chunk) / radio.band.sample_rate
        self.endpoint = Endpoint(
            radio.band, ports=radio.settings.ports, latency_s=latency_s, **options
        )
        self.heard_s = 0.0
        """When the peer's last frame came."""

    @property
    def time_s(self) -> float:
        """Wire time. With a clock scale it runs slower than the wall clock."""
        return self.radio.position / self.radio.band.sample_rate

    def step(self) -> None:
        """Reads once, and sends each frame that could not wait for the next read."""
        radio, endpoint = self.radio, self.endpoint
        if (chunk := radio.read()) is None:
            return
        receptions = endpoint.skip(chunk.gap) if chunk.gap else []
        receptions += endpoint.push(chunk.samples)
        if receptions:
            self.heard_s = self.time_s
        if self._publisher:
            counters = endpoint.receiver.counters
            self._publisher.offer(receptions, counters, radio.position, chunk.samples)
        earliest = radio.position + radio.lead
        while (due := endpoint.due) is not None and due < earliest + radio.chunk:
            burst = endpoint.transmit(earliest)
            radio.write(burst.samples, burst.start)
