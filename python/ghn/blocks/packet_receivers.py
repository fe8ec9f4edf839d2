"""Packets and byte streams out of the MPDUs that packet_senders.py makes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio.modemkit.blocks.base import WORK_DONE, Block
from gnuradio.modemkit.blocks.outbox import Outbox, Ports, Stored
from gnuradio.modemkit.blocks.pdu import Pmt, make_pdu, read_pdu
from gnuradio.modemkit.errors import InputError

from ..dll.packets import PacketReceiver

_PDU = pmt.intern("pdu")


class _Receiver(Block):
    """packets: how many have arrived. lost_blocks: FEC blocks that later ones show are missing."""

    def __init__(self, name: str, outputs: Sequence[Any]) -> None:
        super().__init__(name, [], outputs)
        self.packets = 0
        self._receiver, self._damaged = PacketReceiver(), False

    @property
    def lost_blocks(self) -> int:
        return self._receiver.lost_blocks

    def stop(self) -> bool:
        super().stop()
        if self.lost_blocks or self._damaged:
            count = f"{self.lost_blocks} blocks" if self.lost_blocks else "the last blocks"
            self.report(f"data is missing: {count} did not arrive", always=True)
        return True

    def _open(self, message: Pmt) -> list[bytes]:
        meta, mpdu = read_pdu(message)
        before = self.lost_blocks
        packets = self._receiver.add(mpdu)
        self.packets += len(packets)
        if mpdu or meta.get("fault"):
            self._damaged = meta.get("ok") is False
        if lost := self.lost_blocks - before:
            self.report(f"{lost} blocks were lost, with the data in them")
        return packets


class packet_receiver(_Receiver):
    """Gives a PDU at `packets` for each packet that arrives whole."""

    def __init__(self) -> None:
        super().__init__("ghn_packet_receiver", [])
        self.message_port_register_out(pmt.intern("packets"))
        self.listen("pdu", self._pass_on)
        # The last PDUs must leave before the end does.
        self.set_msg_handler(pmt.intern("system"), self._end)

    def _pass_on(self, message: Pmt) -> None:
        for packet in self._open(message):
            self.publish("packets", make_pdu({}, packet))

    def _end(self, message: Pmt) -> None:
        self.drain()
        self.gateway.system_handler(message)


class stream_receiver(_Receiver):
    """Gives the bytes, with a `length_tag` on each packet. complete: the stream's end has come."""

    def __init__(self, *, length_tag: str = "") -> None:
        super().__init__("ghn_stream_receiver", [np.uint8])
        self._key, self._outbox = length_tag, Outbox(self)
        self.message_port_register_in(_PDU)  # no handler: PDUs left unread hold the receiver back

    @property
    def complete(self) -> bool:
        return self._receiver.ended and not self.lost_blocks

    def general_work(self, _: Ports, outputs: Ports) -> int:
        ending = self.gateway.finished()
        written = self._outbox.write(outputs)
        while not self._outbox and (message := self.delete_head_nowait(_PDU)) is not None:
            try:
                self._put(self._open(message))
            except InputError as error:
                self.report(str(error))
            written = self._outbox.write(outputs, written)
        if written or not ending:
            return written
        if not self._receiver.ended:
            self.report("the input has ended without the mark of a stream's end", always=True)
        return WORK_DONE

    def _put(self, packets: list[bytes]) -> None:
        tags, offset = [], 0
        for packet in filter(len, packets):
            if self._key:
                tags.append((offset, pmt.intern(self._key), pmt.from_long(len(packet))))
            offset += len(packet)
        if offset:
            self._outbox.put(Stored([np.frombuffer(b"".join(packets), np.uint8)]), tags)
