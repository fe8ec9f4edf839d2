"""A modem on a radio, in timed bursts. `ghn transfer`, `ghn node` and the node's block use it.

One loop makes the frames that are due and then decodes what has arrived, in short slices, so that
neither waits long for the other. The radio's own threads move the samples, and the modem's worker
does what has no deadline.
"""

import os
from collections.abc import Callable

from ..dll.mac.modem import Modem
from ..dll.mac.worker import Worker
from ..radio.front_end import Chunk
from ..radio.radio import Radio
from ..receiver.reception import Reception
from ..reports.publisher import Publisher
from .governor import Governor
from .lead import Lead
from .warm_up import warm_up
from .worker_thread import WorkerThread

THREADS = min(max(len(os.sched_getaffinity(0)) - 1, 2), 4)
"""Of the receiver."""

_SLICE_S, _BUSY_SLICE_S = 2e-3, 4e-3
"""The loop waits for so many samples, since a turn of it costs as much as 0.1 ms of them. In a busy
domain the host's time counts for more than the delay."""
_PATIENCE_S = 0.1
_MAP_LEAD_S, _SLACK_S = 0.015, 0.04


def worker_for(radio: Radio) -> Worker:
    """A wire that waits for its hosts needs no thread, and then each run is the same."""
    return Worker() if radio.waits else WorkerThread()


class Runner:
    """Call `step` for as long as the modem is to run, and `close` at the end.

    say: is told when the host is too slow.
    sent_until: the end of the last frame that was given to the radio.
    """

    def __init__(
        self,
        radio: Radio,
        modem: Modem,
        publisher: Publisher | None,
        say: Callable[[str], object],
    ) -> None:
        self.radio, self.modem, self.sent_until = radio, modem, 0
        self._publisher, self._worker = publisher, modem.node.station.worker
        self._governor = Governor(modem, say)
        rate = radio.sample_rate
        self._lead, self._stepped = Lead(radio), 0
        warm_up(radio.band, modem.transmitter.ports)
        if not radio.waits:
            modem.node.map_lead, modem.node.slack = (
                round(_MAP_LEAD_S * rate),
                round(_SLACK_S * rate),
            )

    @property
    def time_s(self) -> float:
        """Wire time. With a clock scale it runs slower than the wall clock."""
        return self.radio.position / self.radio.band.sample_rate

    @property
    def lead(self) -> int:
        """How far beyond the radio's clock a frame that is begun now must start."""
        return self._lead.least

    def step(self, between: Callable[[], object] = int) -> list[Reception]:
        """Decodes a slice of samples, and sends what is due. Gives the frames that it heard.

        between: exchanges data with the host, so that an answer can leave in the same step.
        """
        radio, receptions = self.radio, []
        busy = not radio.waits and (domain := self.modem.node.domain) and domain.busy
        least = round((_BUSY_SLICE_S if busy else _SLICE_S) * radio.sample_rate)
        idle_from = radio.now
        if (chunk := radio.borrow(_PATIENCE_S, least)) is None:
            return []
        began = radio.now
        while chunk:
            self._governor.observe(radio.now - chunk.end)
            receptions += self._receive(chunk)
            now = radio.now
            backlog = now - radio.position
            behind = backlog > least and now - began < max(least, backlog // 2)
            chunk = radio.borrow(0) if behind else None
        between()
        now = radio.now
        self._send()
        outside, self._stepped = idle_from - (self._stepped or idle_from), radio.now
        self._governor.spent(self._stepped - now, now - began + outside, began - idle_from)
        return receptions

    def close(self) -> None:
        self._worker.close()

    def _receive(self, chunk: Chunk) -> list[Reception]:
        modem = self.modem
        receptions = modem.skip(chunk.gap) if chunk.gap else []
        receptions += modem.push(chunk.samples)
        if self._publisher:
            totals = modem.receiver.counters, chunk.end
            self._publisher.offer_beside(self._worker.submit, receptions, *totals, chunk.samples)
        return receptions

    def _send(self) -> None:
        radio, lead, now = self.radio, self._lead, self.radio.now
        until = now + lead.begin(now)
        while burst := next(self.modem.bursts(min(now + lead.least, until), until), None):
            self.sent_until = burst.start + burst.samples.shape[1]
            radio.submit(burst.samples, burst.start)
            if self._publisher:
                self._publisher.sent(self.modem.transmitter, burst.header, len(burst.mpdu))
            began, now = now, radio.now
            lead.made(now - began)
