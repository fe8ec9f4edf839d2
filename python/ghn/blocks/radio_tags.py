"""Times, gaps and bursts as the tags that UHD defined, for the blocks beside a radio."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pmt
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.blocks.base import Block
from gnuradio.modemkit.blocks.pdu import Pmt

from ..radio.front_end import Chunk
from . import tags

NS = 1_000_000_000


def time_tag(time_ns: int) -> Pmt:
    seconds, rest_ns = divmod(max(time_ns, 0), NS)
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(rest_ns / NS))


def read_time_ns(block: Block, value: Pmt) -> int | None:
    """None, with a report, unless it is a tuple of whole seconds and a fraction."""
    try:
        seconds, fraction = pmt.to_python(value)
        if not 0 <= (time_ns := int(seconds) * NS + round(fraction * NS)) < 1 << 62:
            raise ValueError
    except (TypeError, ValueError, OverflowError):
        block.report("a time tag was ignored: it must be a tuple of seconds and a fraction")
        return None
    return time_ns


@dataclass(frozen=True)
class Stretch:
    """The first `count` input items: they lie in one burst, and only the first may have a time."""

    count: int
    starts: bool
    time_ns: int | None
    ends: bool


def next_stretch(block: Block, available: int) -> Stretch:
    """Reads tx_sob, tx_time and tx_eob on port 0."""
    first = block.nitems_read(0)
    found = [(tag.offset - first, tag) for tag in block.get_tags_in_window(0, 0, available)]

    def places(key: Pmt) -> list[int]:
        return [at for at, tag in found if pmt.eq(tag.key, key)]

    starts, ends = places(tags.TX_SOB), [at + 1 for at in places(tags.TX_EOB)]
    count = min(at for at in (available, *starts, *places(tags.TX_TIME), *ends) if at)
    times = [tag.value for at, tag in found if at == 0 and pmt.eq(tag.key, tags.TX_TIME)]
    time_ns = read_time_ns(block, times[0]) if times else None
    return Stretch(count, 0 in starts or time_ns is not None, time_ns, count in ends)


class ChunkOutput:
    """Writes a radio's chunks to a block's outputs, with the time and any gap as tags.

    lead: to be told on the next item. waits: as `Radio.waits`.
    """

    def __init__(self, chunks: deque[Chunk]) -> None:
        self.chunks = chunks
        self.lead: int | None = None
        self.waits = self._timed = False

    def write(self, block: Block, outputs: Sequence[Samples], time_ns: Callable[[int], int]) -> int:
        chunk = self.chunks.popleft()
        count = min(chunk.samples.shape[1], len(outputs[0]))
        if count < chunk.samples.shape[1]:
            self.chunks.appendleft(Chunk(chunk.samples[:, count:], chunk.position + count))
        for port, output in enumerate(outputs):
            output[:count] = chunk.samples[port, :count]
            at = block.nitems_written(port)
            if chunk.gap:
                block.add_item_tag(port, at, tags.GAP, pmt.from_uint64(chunk.gap))
            if chunk.gap or not self._timed:
                block.add_item_tag(port, at, tags.RX_TIME, time_tag(time_ns(chunk.position)))
            if self.lead:
                block.add_item_tag(port, at, tags.LEAD, pmt.from_uint64(self.lead))
                if self.waits:
                    block.add_item_tag(port, at, tags.WAITS, pmt.PMT_T)
        self._timed, self.lead = True, None
        return count
