"""Numbered packets to send, and a count of those that arrive."""

import itertools
from collections.abc import Iterator

import numpy as np
from gnuradio.modemkit.blocks.base import Block
from gnuradio.modemkit.blocks.pdu import Pmt, make_pdu, read_pdu
from gnuradio.modemkit.blocks.pdu_source import PduSource
from gnuradio.modemkit.errors import InputError

from ..assumed.stream import MOST_PACKET_BYTES, NUMBER_BYTES


def _packet(number: int, size: int) -> bytes:
    return number.to_bytes(NUMBER_BYTES) + np.random.default_rng(number).bytes(size - NUMBER_BYTES)


class packet_source(PduSource):
    """Sends so many `packets` of `size` bytes, or for ever if that is 0."""

    def __init__(self, size: int = 500, *, packets: int = 0, packets_per_s: float = 0) -> None:
        if size not in range(NUMBER_BYTES, MOST_PACKET_BYTES + 1):
            raise InputError(
                f"a packet has {NUMBER_BYTES} to {MOST_PACKET_BYTES} bytes, not {size}"
            )
        if packets < 0:
            raise InputError(f"packets must be 0 (for ever) or more, not {packets}")
        super().__init__("satlte_packet_source", packets_per_s)
        self._size, self._numbers = size, range(packets) if packets else itertools.count()

    def pdus(self) -> Iterator[Pmt]:
        for number in self._numbers:
            yield make_pdu({}, _packet(number, self._size))


class packet_sink(Block):
    """Checks a `packet_source`'s packets, and prints the totals when the flowgraph stops.

    intact, lost: those that arrived, and those missing between the first and the last of them.
    """

    def __init__(self, label: str = "") -> None:
        super().__init__("satlte_packet_sink", [], [])
        self._label, self.intact, self.lost = label and f"{label}: ", 0, 0
        self._last: int | None = None
        self.listen("pdu", self._take)

    def stop(self) -> bool:
        super().stop()
        print(f"{self._label}{self.intact} packets intact, {self.lost} lost", flush=True)
        return True

    def _take(self, message: Pmt) -> None:
        packet = read_pdu(message)[1]
        number = int.from_bytes(packet[:NUMBER_BYTES])
        if len(packet) < NUMBER_BYTES or packet != _packet(number, len(packet)):
            raise InputError("a packet is not one of a packet source")
        if self._last is not None:
            self.lost += max(number - self._last - 1, 0)
        self.intact, self._last = self.intact + 1, number
