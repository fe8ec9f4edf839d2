"""PDUs to audio."""

from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np
from gnuradio.modemkit.blocks.base import WORK_DONE, Block
from gnuradio.modemkit.blocks.outbox import Outbox, Ports, Stored
from gnuradio.modemkit.blocks.pdu import Pmt, read_pdu
from gnuradio.modemkit.errors import InputError

from ..audio.conversion import LEVEL_DBFS, ToAudio
from ..message import EndWordGuard
from ..modem import Transmitter
from ..waveform import SAMPLE_RATE_HZ, Signal, to_bits

MOST_PDUS = 4096
MOST_OCTETS = 16 << 20
MOST_GAP_S = 60.0


class transmitter(Block):
    """Sends each PDU as one transmission, with `gap_s` of silence after it."""

    def __init__(
        self,
        waveform: str = "4285",
        rate: int | None = None,
        interleaver: str | None = None,
        *,
        sample_rate: float = 48000,
        level_dbfs: float = LEVEL_DBFS,
        gap_s: float = 1.0,
        raw: bool = False,
        diversity: bool = False,
        **options: Any,
    ) -> None:
        if not 0.1 <= gap_s <= MOST_GAP_S:
            raise InputError(f"the gap is from 0.1 to {MOST_GAP_S:g} s, not {gap_s:g}")
        mode = waveform, rate or None, interleaver or None
        self._modem = Transmitter(*mode, raw=raw, diversity=diversity, **options)
        ports = 2 if diversity else 1
        self._converters = [ToAudio(sample_rate, level_dbfs, 1 / ports) for _ in range(ports)]
        super().__init__("hfmodem_transmitter", [], [np.float32] * ports)
        self._gap = np.zeros((ports, round(gap_s * SAMPLE_RATE_HZ)), np.complex64)
        self._raw = raw
        self._outbox = Outbox(self)
        self._queue: deque[bytes] = deque()
        self._under_way: Iterator[Signal] = iter(())
        self.listen("pdu", self._add)

    def general_work(self, _: Ports, outputs: Ports) -> int:
        if ending := self.gateway.finished():
            self.drain()
        while not self._outbox:
            if (samples := next(self._under_way, None)) is not None:
                rows = zip(self._converters, np.atleast_2d(samples), strict=True)
                if len((audio := [converter.push(row) for converter, row in rows])[0]):
                    self._outbox.put(Stored(audio))
            elif self._queue:
                self._under_way = self._signals(self._queue.popleft())
            else:
                return WORK_DONE if ending else 0
        return self._outbox.write(outputs)

    def _signals(self, message: bytes) -> Iterator[Signal]:
        """A second at a time, since a long message makes hours of audio."""
        step = self._modem.settings.rate // 8
        for start in range(0, len(message), step):
            yield self._modem.push(to_bits(message[start : start + step]))
        yield self._modem.end()
        yield self._gap

    def _add(self, message: Pmt) -> None:
        if not (octets := read_pdu(message)[1]):
            raise InputError("a PDU was dropped: it is empty")
        if len(self._queue) >= MOST_PDUS or sum(map(len, self._queue), len(octets)) > MOST_OCTETS:
            raise InputError("a PDU was dropped: the queue is full")
        if not self._raw:
            EndWordGuard().check(octets)
        self._queue.append(octets)
