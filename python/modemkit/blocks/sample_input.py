"""The input of a block that takes samples: each one once, with the gaps and the end."""

import time
from collections.abc import Iterator

import pmt

from ..errors import InputError
from .base import CHUNK_ITEMS, Block
from .outbox import Ports
from .pdu import Pmt

NAP_S, IDLE_NAP_S = 0.0005, 0.003
"""A block that has caught up waits for this much more, since a call costs as much as 0.1 ms."""

MOST_CHUNKS = 4
"""A block that is behind catches up in fewer calls."""

MOST_GAP_ITEMS = 1 << 47

GAP, RX_TIME = pmt.intern("ghn_gap"), pmt.intern("rx_time")
"""The tags that mark lost samples. The first has the name under which it was released."""


class SampleInput:
    """Leaves the last item that it has given unconsumed, so that the block is called at the end.

    first: the stream position of the samples given last.
    caught_up: they were all that had come.
    """

    def __init__(self, block: Block, rate_hz: float, most_chunks: int = MOST_CHUNKS) -> None:
        self._most = most_chunks * CHUNK_ITEMS
        self._block, self._gateway, self._rate_hz = block, block.gateway, rate_hz
        self._held = self._count = 0
        self._clock: tuple[int, int, float] | None = None
        self.first, self.caught_up, self._taken_s = 0, False, 0.0

    def needed(self) -> int:
        """For `forecast`."""
        return self._held if self._block.input_ended(self._held) else self._held + 1

    def restart(self) -> None:
        """For `start`: a flowgraph that runs again has new buffers."""
        if self._gateway.nitems_read(0) == 0:
            self._held, self._clock = 0, None

    def take(self, inputs: Ports) -> Ports | None:
        """The new samples, which stay valid until `release`; None at the end of the stream."""
        available = min(map(len, inputs)) - self._held
        if available <= 0:
            return None
        self._count = min(available, self._most)
        self.first = self._gateway.nitems_read(0) + self._held
        self.caught_up, self._taken_s = self._count == available, time.monotonic()
        return [port[self._held : self._held + self._count] for port in inputs]

    def tags(self) -> list[Pmt]:
        """Those of the first port on the samples taken, in order."""
        found = self._gateway.get_tags_in_range(0, self.first, self.first + self._count)
        return sorted(found, key=lambda tag: tag.offset)

    def runs(self, samples: Ports) -> Iterator[tuple[int | None, Ports]]:
        """The samples taken, cut at the gaps: the items lost before each run, or None."""
        start, lost = 0, None
        for offset, count in self._gaps().items():
            if (stop := offset - self.first) > start:
                yield lost, [port[start:stop] for port in samples]
            start, lost = stop, count
        yield lost, [port[start:] for port in samples]

    def release(self, nap_s: float = 0) -> None:
        self._gateway.consume_each(self._held + self._count - 1)
        self._held = 1
        left_s = self._taken_s + nap_s - time.monotonic()
        if self.caught_up and left_s > 0 and self._count < 1.5 * nap_s * self._rate_hz:
            time.sleep(left_s)

    def _gaps(self) -> dict[int, int]:
        gaps: dict[int, int] = {}
        for tag in self.tags():
            try:
                if pmt.eq(tag.key, GAP):
                    gaps[tag.offset] = _count(tag.value)
                elif pmt.eq(tag.key, RX_TIME) and (lost := self._jump(tag)) is not None:
                    gaps.setdefault(tag.offset, lost)
            except InputError as error:
                self._block.report(str(error))
        return gaps

    def _jump(self, tag: Pmt) -> int | None:
        """The items lost, if a radio's time has run ahead of the count or gone back."""
        try:
            whole, fraction = pmt.to_python(tag.value)
            before, self._clock = self._clock, (tag.offset, int(whole), float(fraction))
            if before is None:
                return None
            passed_s = (whole - before[1]) + (fraction - before[2])
            lost = round(passed_s * self._rate_hz) - (tag.offset - before[0])
        except (TypeError, ValueError, OverflowError):
            self._clock = None
            raise InputError("an rx_time tag is not whole seconds and their fraction") from None
        if abs(lost) <= 1:  # rounding
            return None
        return lost if 0 < lost < MOST_GAP_ITEMS else 0


def _count(value: Pmt) -> int:
    if pmt.is_integer(value) or pmt.is_uint64(value):
        count = pmt.to_python(value)
        if 0 <= count < MOST_GAP_ITEMS:
            return count
    raise InputError(f"a {GAP} tag does not hold a number of samples")
