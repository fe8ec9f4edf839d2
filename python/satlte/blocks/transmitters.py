"""Packets to samples, at the gateway and at a terminal."""

from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio.modemkit.blocks.base import WORK_DONE, Block
from gnuradio.modemkit.blocks.outbox import Outbox, Ports, Stored
from gnuradio.modemkit.blocks.pdu import Pmt, read_pdu
from gnuradio.modemkit.errors import InputError

from ..assumed.stream import DEFAULT_MCS, DEFAULT_RNTI
from ..cell import Cell
from ..stream.transmitter import Transmitter
from ..stream.uplink import UplinkTransmitter
from ..uplink.grant import Grant

MOST_WAITING_BYTES = 1 << 22
_AHEAD = 8
"""Subframes' worth of packets that may wait before `ready` does too."""

_READY = pmt.intern("ready")


class _Sender(Block):
    """Sends subframes without a pause, and ends with the frame of its source's last packet."""

    def __init__(self, name: str, sender: Transmitter | UplinkTransmitter, ports: int) -> None:
        super().__init__(name, [], [np.complex64] * ports)
        self._sender, self._outbox, self._flushed = sender, Outbox(self), False
        self._owed: deque[Pmt] = deque()
        self.packets = 0
        self.listen("pdu", self._add)
        self.message_port_register_out(_READY)

    def general_work(self, _: Ports, outputs: Ports) -> int:
        if ending := self.gateway.finished():
            self.drain()
        sender, written = self._sender, self._outbox.write(outputs)
        # With too little for a full subframe, the source first gets a chance to send more.
        while not self._outbox and (not written or sender.waiting >= sender.capacity):
            if ending and not sender.waiting and sender.tti % 10 == 0:
                if self._flushed:
                    return WORK_DONE
                self._flushed = True
                self._outbox.put(Stored(sender.flush()))
            else:
                self._outbox.put(Stored(sender.subframe()))
            written = self._outbox.write(outputs, written)
        self._answer()
        return written

    def _answer(self) -> None:
        while self._owed and self._sender.waiting < _AHEAD * self._sender.capacity:
            self.gateway.message_port_pub(_READY, self._owed.popleft())

    def _add(self, message: Pmt) -> None:
        try:
            if self._sender.waiting >= MOST_WAITING_BYTES:
                raise InputError("the queue is full; let the source wait for 'ready'")
            self._sender.write(read_pdu(message)[1])
        except InputError as error:
            self.gateway.message_port_pub(_READY, pmt.PMT_F)
            raise InputError(f"a PDU was dropped: {error}") from None
        self.packets += 1
        self._owed.append(pmt.PMT_T)
        self._answer()


class downlink_transmitter(_Sender):
    """A `Transmitter` with these `settings`, and an output for each of the cell's ports."""

    def __init__(
        self, cell: Cell, rnti: int = DEFAULT_RNTI, mcs: int = DEFAULT_MCS, **settings: Any
    ) -> None:
        sender = Transmitter(cell, rnti, mcs, **settings)
        super().__init__("satlte_downlink_transmitter", sender, cell.ports)


class uplink_transmitter(_Sender):
    """PUSCH on `prbs` resource blocks from `first_prb` on, at the cell's sample rate."""

    def __init__(
        self, cell: Cell, rnti: int = DEFAULT_RNTI, mcs: int = 4, first_prb: int = 0, prbs: int = 1
    ) -> None:
        sender = UplinkTransmitter(cell, Grant.of(rnti, first_prb, prbs, mcs))
        super().__init__("satlte_uplink_transmitter", sender, 1)
