"""An ARQ station as a block, between the two sides of a sound card."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pmt
from gnuradio.modemkit.blocks.pdu import Pmt, make_pdu, read_pdu
from gnuradio.modemkit.errors import InputError

from ..arq.adaptation import DEFAULT_RATES
from ..arq.link import RESUME_AFTER_S
from ..arq.station import ArqStation
from ..arq.windows import MAX_QUEUED_OCTETS
from ..audio.conversion import LEAD_S, LEVEL_DBFS, ToAudio
from ..waveform import Signal
from .base import AudioBlock


class arq_station(AudioBlock):
    """Gives a sample for each that it takes. PDUs reach the other station whole and in order."""

    def __init__(
        self,
        rates: Sequence[int] = DEFAULT_RATES,
        *,
        sample_rate: float = 48000,
        level_dbfs: float = LEVEL_DBFS,
        resume_after_s: float = RESUME_AFTER_S,
        seed: int | None = None,
    ) -> None:
        self._station = ArqStation(rates, resume_after_s=resume_after_s, seed=seed)
        self._output = ToAudio(sample_rate, level_dbfs)
        super().__init__("hfmodem_arq_station", sample_rate, 1, 1)
        self.counters = self._station.counters
        self._message = bytearray()
        self.put(np.zeros(round(LEAD_S * sample_rate), np.float32))
        self.listen("send", lambda message: self._station.send(read_pdu(message)[1]))
        self.listen("control", self._control)
        self.message_port_register_out(pmt.intern("pdu"))
        self.message_port_register_out(pmt.intern("event"))

    def process(self, samples: Signal) -> None:
        self.put(self._output.push(self._station.push(samples)))
        for event in self._station.take_events():
            meta = {"time_s": event.time_s, "kind": event.kind, "value": event.value}
            self.publish("event", make_pdu(meta))
            if event.kind == "received":
                self._message += event.octets
                if not event.value or len(self._message) > MAX_QUEUED_OCTETS:
                    self._deliver(complete=not event.value)
            elif event.kind == "abandoned" and self._message:
                self._deliver(complete=False)

    def end(self) -> None:
        super().end()
        self.put(self._output.flush())
        if self._message:
            self._deliver(complete=False)

    def _deliver(self, complete: bool) -> None:
        self.publish("pdu", make_pdu({"complete": complete}, bytes(self._message)))
        self._message.clear()

    def _control(self, message: Pmt) -> None:
        station = self._station
        actions: dict[str, Callable[[], None]] = {
            "hold": station.hold,
            "release": partial(station.hold, False),
            "suspend": station.suspend,
            "resume": station.resume,
        }
        for word, action in actions.items():
            if pmt.eq(message, pmt.intern(word)):
                action()
                return
        raise InputError(f"a control message is one of the symbols {', '.join(actions)}")
