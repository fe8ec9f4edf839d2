"""How much later than its input a transceiver's output stream meets the wire."""

from collections import deque

import pmt
from gnuradio.modemkit.blocks.pdu import Pmt

from ..pcs.header import Header
from ..receiver.reception import Reception
from . import tags

_CLOSE_ENOUGH_S = 20e-6
_REMEMBERED_FRAMES = 256


class StreamLead:
    """Our radio blocks say it with a tag. Behind others, a radio that hears itself shows it.

    Where neither holds, frames go out late by it. That does no harm between two ends which
    do not hear themselves.

    samples: output item n is on the wire while input item n + `samples` is received.
    live: the radio keeps the wall clock.
    """

    def __init__(self, rate_hz: float) -> None:
        self.samples, self.live = 0, False
        self._tolerance, self._told = _CLOSE_ENOUGH_S * rate_hz, False
        self._sent: deque[tuple[Header, int]] = deque(maxlen=_REMEMBERED_FRAMES)

    def read(self, found: list[Pmt]) -> None:
        for tag in found:
            if pmt.eq(tag.key, tags.LEAD) and (
                pmt.is_integer(tag.value) or pmt.is_uint64(tag.value)
            ):
                self.live |= not self._told
                self.samples, self._told = max(pmt.to_python(tag.value), 0), True
        self.live &= not any(pmt.eq(tag.key, tags.WAITS) for tag in found)

    def sent(self, header: Header, item: int) -> None:
        if not self._told:
            self._sent.append((header, item))

    def heard(self, reception: Reception) -> None:
        """No two frames of a node have the same header: each holds its time."""
        for header, item in () if self._told else self._sent:
            lead = reception.position - item
            if header == reception.header and abs(lead - self.samples) > self._tolerance:
                self.samples = lead
