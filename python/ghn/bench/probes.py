"""A receiver block that is being timed, and the blocks on both sides of it."""

import os
import time
from array import array
from bisect import bisect_left
from collections.abc import Sequence
from pathlib import Path

import pmt
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.blocks.base import WORK_DONE, Block
from gnuradio.modemkit.blocks.outbox import Ports
from gnuradio.modemkit.blocks.pdu import Pmt, read_pdu

from ..blocks.frame_receiver import frame_receiver

RADIO_PERIOD_S = 0.0005
"""A source that keeps real time delivers this often."""

_KEY_OCTETS = 16


class Replay(Block):
    """Gives the samples `repeats` times, at `rate_hz`; at 0, as fast as they are taken."""

    def __init__(self, samples: Samples, repeats: int, rate_hz: float) -> None:
        super().__init__("replay", [], [samples.dtype] * len(samples), chunks_a_call=2)
        self.cpu_s = 0.0
        self.resident_octets: list[int] = []
        self._samples, self._total, self._rate_hz = samples, repeats * samples.shape[1], rate_hz
        self._given, self._times_s = array("q", [0]), array("d", [0])

    def time_of(self, count: int) -> float:
        """When that many samples had been given, or were due if the receiver held them up."""
        index = min(bisect_left(self._given, count), len(self._given) - 1)
        if self._rate_hz:
            due_s = self._times_s[0] + count / self._rate_hz + RADIO_PERIOD_S
            return min(self._times_s[index], due_s)
        return self._times_s[index]

    def general_work(self, _: Ports, outputs: Ports) -> int:
        given, length = self._given[-1], self._samples.shape[1]
        if not given:
            self._times_s[0] = time.perf_counter()
        if given >= self._total or (not self.resident_octets and given > self._total / 10):
            self.resident_octets.append(_resident_octets())
        if given >= self._total:
            self.cpu_s = time.thread_time()
            return WORK_DONE
        count = min(len(outputs[0]), self._total - given)
        if self._rate_hz:
            time.sleep(max(self._ahead_s(given) + RADIO_PERIOD_S, 0))
            count = max(min(count, int(-self._ahead_s(given) * self._rate_hz)), 1)
        done = 0
        while done < count:
            start = (given + done) % length
            part = min(count - done, length - start)
            for output, row in zip(outputs, self._samples, strict=True):
                output[done : done + part] = row[start : start + part]
            done += part
        self._given.append(given + count)
        self._times_s.append(time.perf_counter())
        return count

    def _ahead_s(self, given: int) -> float:
        return self._times_s[0] + given / self._rate_hz - time.perf_counter()


class TimedReceiver(frame_receiver):
    """serial_s: its own thread's CPU time, less the work that any of its threads could take."""

    serial_s = 0.0

    def general_work(self, inputs: Ports, outputs: Ports) -> int:
        if (written := super().general_work(inputs, outputs)) == WORK_DONE:
            self.serial_s = time.thread_time() - self.receiver.relay.shared_s
        return written


class Tally(Block):
    """arrivals: for each PDU, the sample at which its frame ended, and when it came.

    good: the PDUs that are one of `sent`, to the last byte.
    """

    def __init__(self, sent: Sequence[bytes]) -> None:
        super().__init__("tally", [], [])
        self.arrivals: list[tuple[int, float]] = []
        self.good, self._sent = 0, {mpdu[:_KEY_OCTETS]: mpdu for mpdu in sent}
        self.listen("pdu", self._note)

    def _note(self, message: Pmt) -> None:
        now_s = time.perf_counter()
        position, length = (
            pmt.dict_ref(pmt.car(message), pmt.intern(key), pmt.PMT_NIL)
            for key in ("position", "length")
        )
        self.arrivals.append((pmt.to_long(position) + pmt.to_long(length), now_s))
        mpdu = read_pdu(pmt.cons(pmt.PMT_NIL, pmt.cdr(message)))[1]
        self.good += (sent := self._sent.get(mpdu[:_KEY_OCTETS])) is not None and mpdu.startswith(
            sent
        )


def _resident_octets() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
