"""PDUs to samples, and samples to PDUs."""

from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio.modemkit.blocks.base import WORK_DONE, Block
from gnuradio.modemkit.blocks.outbox import Outbox, Ports, Silence, Stored
from gnuradio.modemkit.blocks.pdu import Pmt, make_pdu, read_pdu
from gnuradio.modemkit.blocks.sample_input import IDLE_NAP_S
from gnuradio.modemkit.blocks.stream import StreamBlock
from gnuradio.modemkit.errors import InputError

from .. import assumed
from ..modes import band_of_rate, is_within
from ..ppdu import checked_psdu
from ..receiver import Counters, Frame, Receiver
from ..transmitter import AMPLITUDE, GAP_S, MOST_GAP_S, transmit

MOST_FRAMES = 4096
_READY = pmt.intern("ready")


def frame_meta(frame: Frame) -> dict[str, Any]:
    return {name: value for name, value in vars(frame).items() if name != "psdu"}


class frame_transmitter(Block):
    """Sends each PDU as a PPDU, with half the gap on each side.

    continuous: with silence while there is none, as a radio needs.
    """

    def __init__(
        self,
        sample_rate: float = 4e6,
        rate: float = 250,
        *,
        amplitude: float = AMPLITUDE,
        gap_s: float = GAP_S,
        continuous: bool = False,
    ) -> None:
        band_of_rate(rate).check_sample_rate(sample_rate)
        if not (is_within(amplitude, 0, 1e6) and amplitude):
            raise InputError(f"the amplitude is above 0 and up to 1e6, not {amplitude!r:.40}")
        if not is_within(gap_s, 0, MOST_GAP_S):
            raise InputError(f"the gap is from 0 to {MOST_GAP_S:g} s, not {gap_s!r:.40}")
        super().__init__("wibeem_frame_transmitter", [], [np.complex64])
        self._sample_rate, self._rate, self._amplitude = sample_rate, rate, np.float32(amplitude)
        self._half_gap, self._continuous = round(gap_s * sample_rate / 2), continuous
        self._queue: deque[tuple[bytes, float]] = deque()
        self._outbox, self.frames = Outbox(self), 0
        self.listen("pdu", self._add)
        self.message_port_register_out(_READY)

    def general_work(self, _: Ports, outputs: Ports) -> int:
        if ending := self.gateway.finished():
            self.drain()
        written = self._outbox.write(outputs)
        while self._queue and not self._outbox:
            psdu, rate = self._queue.popleft()
            self.gateway.message_port_pub(_READY, pmt.PMT_T)
            samples = transmit(psdu, self._sample_rate, rate) * self._amplitude
            for piece in (Silence(self._half_gap), Stored([samples]), Silence(self._half_gap)):
                self._outbox.put(piece)
            self.frames += 1
            written = self._outbox.write(outputs, written)
        if ending:
            return written or WORK_DONE
        if self._continuous and not written:
            outputs[0][:] = 0
            return len(outputs[0])
        return written

    def _add(self, message: Pmt) -> None:
        try:
            meta, psdu = read_pdu(message)
            rate = meta.get("rate", self._rate)
            if band_of_rate(rate) != band_of_rate(self._rate):
                raise InputError(f"{rate:g} kbit/s is of another band than {self._rate:g}")
            if len(self._queue) >= MOST_FRAMES:
                raise InputError("the queue is full; let the source wait for 'ready'")
            self._queue.append((checked_psdu(psdu), rate))
        except InputError as error:
            self.gateway.message_port_pub(_READY, pmt.PMT_F)
            raise InputError(f"a PDU was dropped: {error}") from None


class frame_receiver(StreamBlock):
    """Gives a PDU for each frame, with the fields of a `Frame` as its metadata."""

    nap_s = IDLE_NAP_S

    def __init__(
        self,
        sample_rate: float = 4e6,
        channel: int = assumed.DEFAULT_CHANNEL,
        *,
        offset_hz: float = 0,
    ) -> None:
        self._receiver = Receiver(sample_rate, channel, offset_hz)
        super().__init__("wibeem_frame_receiver", [np.complex64], [], sample_rate)
        self.message_port_register_out(pmt.intern("pdu"))

    @property
    def counters(self) -> Counters:
        return self._receiver.counters

    def take(self, samples: Ports) -> None:
        bad = self.counters.bad_samples
        for lost, run in self.input.runs(samples):
            if lost is not None:
                self.report(f"{lost or 'some'} samples were lost")
                self._deliver(self._receiver.flush(lost))
            self._deliver(self._receiver.push(run[0]))
        if bad := self.counters.bad_samples - bad:
            self.report(f"{bad} samples were not finite, or absurdly large")

    def end(self) -> None:
        self._deliver(self._receiver.flush())

    def _deliver(self, frames: list[Frame]) -> None:
        for frame in frames:
            self.publish("pdu", make_pdu(frame_meta(frame), frame.psdu))
