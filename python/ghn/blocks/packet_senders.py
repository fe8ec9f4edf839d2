"""Packets and byte streams into MPDUs, so that they arrive exactly and no faster than is sent."""

import time
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio.modemkit.blocks.base import WORK_DONE, Block
from gnuradio.modemkit.blocks.outbox import Ports
from gnuradio.modemkit.blocks.pdu import Pmt, make_pdu, read_pdu
from gnuradio.modemkit.blocks.pdu_source import WINDOW
from gnuradio.modemkit.blocks.sample_input import SampleInput

from ..dll.packets import BLKSZ, BLOCK_OCTETS, MOST_PACKET_OCTETS, PacketSender
from ..errors import GhnError
from .files import MOST_BLOCKS

MOST_OCTETS = 256 << 20
"""Of the packets that wait: nothing can stop a stock source of messages."""

PIECE_OCTETS = 4096
"""A byte stream is cut into packets of this size, which is what a lost block costs."""

_NAP_S = 0.001
_READY = pmt.intern("ready")


class _Sender(Block):
    """Sends an MPDU from the output `pdu` for each message at the input `ready`."""

    def __init__(self, name: str, inputs: Sequence[Any], blocks: int) -> None:
        if not 1 <= blocks <= MOST_BLOCKS:
            raise GhnError(f"an MPDU has from 1 to {MOST_BLOCKS} blocks, not {blocks}")
        super().__init__(name, inputs, [])
        self._queue, self._blocks, self._credit = PacketSender(), blocks, WINDOW
        self.message_port_register_out(pmt.intern("pdu"))
        self.listen("ready", self._take_credit)

    def _take_credit(self, _: Pmt) -> None:
        self._credit = min(self._credit + 1, WINDOW)
        self._send()

    def _send(self) -> None:
        while self._credit and self._queue:
            self._credit -= 1
            mpdu = self._queue.mpdu(self._blocks)
            self.gateway.message_port_pub(pmt.intern("pdu"), make_pdu({"blksz": BLKSZ}, mpdu))


class packet_sender(_Sender):
    """Takes a PDU for each packet at `packets`, and answers each at its own output `ready`."""

    def __init__(self, *, blocks: int = 32) -> None:
        super().__init__("ghn_packet_sender", [], blocks)
        self._unanswered = 0
        self._ends: deque[Pmt] = deque()
        self.message_port_register_out(_READY)
        self.listen("packets", self._add)
        # The source's end must wait for the queue, or the transmitter would end before it.
        self.set_msg_handler(pmt.intern("system"), self._hold_end)

    def _add(self, message: Pmt) -> None:
        try:
            if self._queue.octets > MOST_OCTETS:
                raise GhnError("the queue is full; a G.hn Stream Sender can hold its source back")
            self._queue.add(read_pdu(message)[1])
        except GhnError as error:
            self.gateway.message_port_pub(_READY, pmt.PMT_F)
            raise GhnError(f"a packet was dropped: {error}") from None
        self._unanswered += 1
        self._send()

    def _hold_end(self, message: Pmt) -> None:
        self.drain()
        self._ends.append(message)
        self._send()

    def _send(self) -> None:
        super()._send()
        if self._queue.octets < self._blocks * BLOCK_OCTETS:
            for _ in range(self._unanswered):
                self.gateway.message_port_pub(_READY, pmt.PMT_T)
            self._unanswered = 0
        if self._ends and not self._queue:
            self.gateway.system_handler(self._ends.popleft())


class stream_sender(_Sender):
    """Takes bytes as fast as the transmitter sends them. With `length_tag` they are packets."""

    def __init__(self, *, blocks: int = 32, length_tag: str = "") -> None:
        super().__init__("ghn_stream_sender", [np.uint8], blocks)
        self._input, self._key = SampleInput(self, 1.0), length_tag
        self._packet, self._length = bytearray(), 0
        self._ended = False

    def start(self) -> bool:
        self._input.restart()
        self._ended = False
        return super().start()

    def forecast(self, _: int, ports: int) -> list[int]:
        return [0 if self._queue else self._input.needed()] * ports

    def general_work(self, inputs: Ports, _: Ports) -> int:
        if self._queue:
            time.sleep(_NAP_S)  # until `ready`, which is handled between two calls
        elif self._ended:
            return WORK_DONE
        elif (taken := self._input.take(inputs)) is None:
            self._begin(0)
            self._queue.end()
            self._ended = True
        else:
            (self._take_packets if self._key else self._take_bytes)(taken[0].tobytes())
            self._input.release()
        self._send()
        return 0

    def _take_bytes(self, octets: bytes) -> None:
        for start in range(0, len(octets), PIECE_OCTETS):
            self._queue.add(octets[start : start + PIECE_OCTETS])

    def _take_packets(self, octets: bytes) -> None:
        used = 0
        for tag in self._input.tags():
            if pmt.eq(tag.key, pmt.intern(self._key)) and pmt.is_integer(tag.value):
                start = tag.offset - self._input.first
                self._collect(octets[used:start])
                self._begin(pmt.to_long(tag.value))
                used = start
        self._collect(octets[used:])

    def _begin(self, length: int) -> None:
        if self._length > 0:
            self.report(f"a packet was dropped: {len(self._packet)} of {self._length} bytes came")
        self._packet, self._length = bytearray(), length
        if length > MOST_PACKET_OCTETS:
            self._length = -1  # its bytes need no second report
            self.report(f"a packet was dropped: {length} bytes; the most is {MOST_PACKET_OCTETS}")

    def _collect(self, octets: bytes) -> None:
        if self._length < 0:
            return
        wanted = self._length - len(self._packet)
        self._packet += octets[:wanted]
        if self._length and len(self._packet) == self._length:
            self._queue.add(bytes(self._packet))
            self._packet, self._length = bytearray(), 0
        if len(octets) > wanted:
            self.report(f"{len(octets) - wanted} bytes have no {self._key!r} tag, and are ignored")
