"""Samples to packets, at a terminal and at the gateway."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pmt
from gnuradio.modemkit.arrays import Complexes
from gnuradio.modemkit.blocks.outbox import Ports
from gnuradio.modemkit.blocks.pdu import make_pdu, to_vector
from gnuradio.modemkit.blocks.sample_input import IDLE_NAP_S
from gnuradio.modemkit.blocks.stream import StreamBlock
from gnuradio.modemkit.errors import InputError

from ..assumed.stream import DEFAULT_RNTI
from ..cell import Cell
from ..mac.fields import MalformedError
from ..search.synchroniser import MOST_ANTENNAS
from ..stream.packets import Unpacker
from ..stream.receiver import Receiver
from ..stream.reports import TransportBlock
from ..stream.uplink import UplinkReceiver
from ..uplink.grant import Grant

_DRAW_INTERVAL_S = 0.1
_MOST_POINTS, _SNR_HISTORY = 1024, 2000


class _Listener(StreamBlock):
    """foreign: how many transport blocks held no packets of ours."""

    nap_s = IDLE_NAP_S

    def __init__(
        self, name: str, receiver: Receiver | UplinkReceiver, antennas: int, rate_hz: float
    ) -> None:
        super().__init__(name, [np.complex64] * antennas, [], rate_hz)
        self._samples_to, self._unpacker = receiver, Unpacker(isinstance(receiver, UplinkReceiver))
        self._snrs_db: deque[float] = deque([0.0] * _SNR_HISTORY, _SNR_HISTORY)
        self._drawn_s, self.foreign = -_DRAW_INTERVAL_S, 0
        for port in ("pdu", "blocks", "points", "snr"):
            self.message_port_register_out(pmt.intern(port))

    def push(self, samples: Complexes, lost: int | None) -> None:
        raise NotImplementedError

    def take(self, samples: Ports) -> None:
        bad = self._samples_to.bad_samples
        for lost, run in self.input.runs(samples):
            if lost is not None:
                self.report(f"{lost or 'some'} samples were lost")
            self.push(np.array(run) if run[1:] else run[0][None], lost)
        if bad := self._samples_to.bad_samples - bad:
            self.report(f"{bad} samples were not finite, or absurdly large")

    def _deliver(self, data: bytes, meta: dict[str, Any], own: bool = True) -> None:
        if self.is_heard("blocks"):
            self.publish("blocks", make_pdu(meta, data))
        try:
            for packet in self._unpacker.push(data) if own else ():
                self.publish("pdu", make_pdu(meta, packet))
        except MalformedError:
            self.foreign += 1

    def _draw(self, snrs_db: list[float], points: Callable[[], Complexes]) -> None:
        self._snrs_db.extend(snrs_db)
        if time.monotonic() - self._drawn_s < _DRAW_INTERVAL_S:
            return
        if self.is_heard("snr"):
            self.publish("snr", pmt.cons(pmt.PMT_NIL, to_vector(np.array(self._snrs_db, "f"))))
        if self.is_heard("points") and (values := points().ravel()).size:
            values = values[:: -(-values.size // _MOST_POINTS)].astype(np.complex64)
            self.publish("points", pmt.cons(pmt.PMT_NIL, to_vector(values)))
        self._drawn_s = time.monotonic()


def _antennas(count: int) -> int:
    if count not in range(1, MOST_ANTENNAS + 1):
        raise InputError(f"the number of antennas is 1 to {MOST_ANTENNAS}, not {count}")
    return count


class downlink_receiver(_Listener):
    """A `Receiver`, which is its attribute `receiver`. It prints each cell that it finds."""

    def __init__(
        self,
        sample_rate_hz: float = 1.92e6,
        rnti: int = DEFAULT_RNTI,
        *,
        antennas: int = 1,
        **settings: Any,
    ) -> None:
        self.receiver, self._rnti, self._cells = (
            Receiver(sample_rate_hz, [rnti], **settings),
            rnti,
            0,
        )
        name = "satlte_downlink_receiver"
        super().__init__(name, self.receiver, _antennas(antennas), sample_rate_hz)

    def push(self, samples: Complexes, lost: int | None) -> None:
        if lost is not None:
            self._deliver_all(self.receiver.flush(lost))
        before = self.receiver.counters.subframes
        self._deliver_all(self.receiver.push(samples))
        if (latest := self.receiver.latest) and (new := self.receiver.counters.subframes - before):
            self._draw([latest.channel.snr_db] * new, self._points)

    def end(self) -> None:
        self._deliver_all(self.receiver.flush())

    def _deliver_all(self, blocks: list[TransportBlock]) -> None:
        for cell in self.receiver.cells[self._cells :]:
            print(cell.text().partition("\n")[0], flush=True)
            self._cells += 1
        for block in blocks:
            self._deliver(block.data, block.fields(), block.rnti == self._rnti)

    def _points(self) -> Complexes:
        if (latest := self.receiver.latest) and latest.blocks:
            with suppress(InputError):
                return latest.equalise(latest.plan(latest.blocks[0].found))[0]
        return np.zeros(0, np.complex64)


class uplink_receiver(_Listener):
    """For an `uplink_transmitter` with the same settings, whose signal comes `delay_s` late.

    failed: how many transport blocks had a bad CRC.
    """

    def __init__(
        self,
        cell: Cell,
        rnti: int = DEFAULT_RNTI,
        mcs: int = 4,
        first_prb: int = 0,
        prbs: int = 1,
        *,
        antennas: int = 1,
        delay_s: float = 0.0,
    ) -> None:
        grant = Grant.of(rnti, first_prb, prbs, mcs)
        self._receiver = UplinkReceiver(cell, grant, _antennas(antennas), delay_s)
        super().__init__("satlte_uplink_receiver", self._receiver, antennas, cell.sample_rate_hz)
        self._rnti, self.failed = rnti, 0

    def push(self, samples: Complexes, lost: int | None) -> None:
        heard = self._receiver.push(samples, lost or 0)
        for data, tti, measurement, _ in heard:
            self.failed += data is None
            if data:
                place = dict(zip(("sfn", "subframe"), divmod(tti, 10), strict=True))
                self._deliver(data, {"rnti": self._rnti, **place, "snr_db": measurement.snr_db})
        if heard:
            self._draw([each.measurement.snr_db for each in heard], lambda: heard[-1].points)

    def end(self) -> None:
        """A part of a subframe is of no use."""
