"""Audio to PDUs."""

from dataclasses import asdict
from typing import Any

import pmt
from gnuradio.modemkit.blocks.pdu import make_pdu

from ..modem import Receiver
from ..waveform import Data, Event, Packer, Signal, Start
from .base import AudioBlock

MOST_OCTETS = 1 << 20
"""A longer message leaves in several PDUs."""


class receiver(AudioBlock):
    """Gives each message at `pdu` when it ends, and its octets at `live` as they are decoded."""

    def __init__(
        self,
        waveform: str = "4285",
        rate: int | None = None,
        interleaver: str | None = None,
        *,
        sample_rate: float = 48000,
        raw: bool = False,
        diversity: bool = False,
    ) -> None:
        mode = waveform, rate or None, interleaver or None
        self._modem = Receiver(*mode, raw=raw, diversity=diversity)
        super().__init__("hfmodem_receiver", sample_rate, 2 if diversity else 1, 0)
        self._meta: dict[str, Any] = {}
        self._packer, self._message = Packer(), bytearray()
        self.message_port_register_out(pmt.intern("pdu"))
        self.message_port_register_out(pmt.intern("live"))
        self.counters = self._modem.counters

    def process(self, samples: Signal) -> None:
        self._take(self._modem.push(samples))

    def end(self) -> None:
        super().end()
        self._take(self._modem.flush())

    def _take(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Start):
                self._meta = asdict(event)
            elif isinstance(event, Data):
                self._meta["snr_db"] = float(event.snr_db)
                self._add(self._packer.push(event.bits))
                if len(self._message) >= MOST_OCTETS:
                    self._send(complete=False)
            else:
                self._add(self._packer.flush())
                if self._message or event.complete:
                    self._send(bool(event.complete))

    def _add(self, octets: bytes) -> None:
        if octets:
            self._message += octets
            self.publish("live", make_pdu(self._meta, octets))

    def _send(self, complete: bool) -> None:
        self.publish("pdu", make_pdu(self._meta | {"complete": complete}, bytes(self._message)))
        self._message.clear()
