"""The whole receiver in one block."""

from typing import Any

import pmt

from ..bandplan import BandPlan
from ..receiver.receiver import Receiver
from ..receiver.reception import Reception
from .line_receiver import LineReceiver
from .reception_pdu import reception_pdu


class frame_receiver(LineReceiver):
    """Sends a PDU for each frame. docs/blocks.md describes the parameters, PDUs and tags."""

    def __init__(
        self, band: str | BandPlan = "pb25", *, ports: int = 2, threads: int = 0, **options: Any
    ) -> None:
        super().__init__(
            "ghn_frame_receiver", [], Receiver, band, ports, threads=threads, **options
        )
        self.message_port_register_out(pmt.intern("pdu"))
        self.message_port_register_out(pmt.intern("frames"))

    def deliver(self, result: Reception) -> Reception:
        self.publish("pdu", reception_pdu(result))
        if self.is_heard("frames"):
            self.publish("frames", reception_pdu(result, detailed=True))
        return result
