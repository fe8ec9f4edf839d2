"""A block that takes a whole frame from its input streams and gives a whole frame out."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pmt
from gnuradio.modemkit.blocks.base import Block
from gnuradio.modemkit.blocks.outbox import Outbox, Ports, Silence, Stored
from gnuradio.modemkit.blocks.pdu import Pmt, decode, encode
from numpy.typing import NDArray

from ..bandplan import BandPlan, band_plan
from ..errors import GhnError
from ..frame import cache
from ..frame.plan import FramePlan
from ..pcs.header import Header
from ..pmd.fill import DEFAULT_SEEDS, Seeds, checked_seeds
from . import tags
from .options import TablesOption, load_tables
from .reception_pdu import shaped
from .table_pdu import table_from_entry

MOST_ITEMS = 1 << 25
"""In a frame: the longest, of pb100, has 31 million soft bits."""

MOST_UNTAGGED = 1 << 17
"""Items before the first tag that a stage takes without a word."""

_ITEMS = pmt.intern("items")
_UNTAGGED = (
    "items come with no ghn_frame tag, and are ignored: the stages begin with a G.hn Scrambler or "
    "Sync/Channel Estimator, and the blocks between them must keep tags"
)


class Frame:
    """A frame's items, with a row for each input, and its tag, which reads like a dictionary."""

    def __init__(self, stage: "Stage", tag: Pmt, dtype: Any, inputs: int) -> None:
        self.tag, self._stage = tag, stage
        if not pmt.is_dict(tag):
            raise GhnError("its tag is not a dictionary")
        items = self["items"]
        if not (isinstance(items, int) and 0 <= items <= MOST_ITEMS):
            raise GhnError(f"its tag's 'items' is not from 0 to {MOST_ITEMS}")
        self.rows: NDArray[Any] = np.empty((inputs, items), dtype)

    def __getitem__(self, key: str) -> Any:
        value = pmt.dict_ref(self.tag, pmt.intern(key), pmt.PMT_EOF)
        if pmt.is_eof_object(value):
            raise GhnError(f"its tag has no {key!r}")
        return shaped(key, decode(value), self._stage.band, self.tag)

    def __setitem__(self, key: str, value: Any) -> None:
        if key in ("channel", "noise"):
            value = np.asarray(value, np.complex64)
        self.tag = pmt.dict_add(self.tag, pmt.intern(key), encode(value))

    def __contains__(self, key: str) -> bool:
        return pmt.dict_has_key(self.tag, pmt.intern(key))

    @cached_property
    def plan(self) -> FramePlan:
        """All that follows from the header: the code, the loading, the number of symbols."""
        if not isinstance(octets := self["header"], np.ndarray):
            raise GhnError("its tag's 'header' is not a u8vector")
        stage, header = self._stage, cache.tagged(self._stage.band, octets.tobytes())
        tables = stage.tables
        if "table" in self and isinstance(table := self["table"], np.ndarray):
            tables = table_from_entry(table.tobytes(), header)
        if "position" in self:
            return cache.received(stage.band, header, tables, stage.fill_seeds)
        if tables is stage.tables:
            return stage.plan(header)
        return cache.plan(stage.band, header, tables, stage.ports, stage.fill_seeds)

    @property
    def symbols(self) -> NDArray[Any]:
        """A view of `rows` with the shape (inputs, symbols, N)."""
        size = self._stage.band.subcarriers
        if self.rows.shape[1] % size:
            raise GhnError(f"its {self.rows.shape[1]} items are not symbols of {size} subcarriers")
        return self.rows.reshape(len(self.rows), self.rows.shape[1] // size, size)

    def row(self, items: int) -> NDArray[Any]:
        """The first input's items, which must be that many."""
        if self.rows.shape[1] != items:
            raise GhnError(
                f"it has {self.rows.shape[1]} items where its header asks for {items}: "
                "are the stages in order, with one band plan and one table?"
            )
        return self.rows[0]


class Stage(Block):
    """Calls `process` for each frame. docs/stages.md shows how to write one.

    inputs, outputs: a numpy type for each stream. The streams of one side keep in step.
    ports: of the transmitter whose frames these are.
    """

    def __init__(
        self,
        name: str,
        inputs: Sequence[Any],
        outputs: Sequence[Any],
        band: str | BandPlan = "pb25",
        *,
        ports: int = 2,
        tables: TablesOption = None,
        fill_seeds: Seeds = DEFAULT_SEEDS,
    ) -> None:
        super().__init__(name, inputs, outputs, chunks_a_call=4)  # most frames in one call
        self.band, self.ports, self.tables = band_plan(band), ports, load_tables(tables)
        self.fill_seeds = checked_seeds(fill_seeds)
        self._outbox = Outbox(self)
        self._frame: Frame | None = None
        self._filled = 0
        self._untagged: int | None = 0  # None after the first tag, or once it has been said
        self._short_tags = False

    def start(self) -> bool:
        self._short_tags = self.feeds_a_scope()
        return super().start()

    def stop(self) -> bool:
        if self._untagged:
            self.report(_UNTAGGED, always=True)
        return super().stop()

    def process(self, frame: Frame) -> Ports | NDArray[Any]:
        """The frame's items for each output. A ValueError drops the frame and is reported."""
        raise NotImplementedError

    def plan(self, header: Header) -> FramePlan:
        return cache.plan(self.band, header, self.tables, self.ports, self.fill_seeds)

    def emit(self, frame: Frame, rows: Ports | NDArray[Any]) -> None:
        if len(rows) != len(self._output_types) or len({np.shape(row) for row in rows}) != 1:
            raise GhnError("process() must give a row for each output, all of one length")
        put_frame(self._outbox, frame.tag, [np.ravel(row) for row in rows], self._short_tags)

    def forecast(self, _: int, inputs: int) -> list[int]:
        return [0 if self._outbox else 1] * inputs

    def general_work(self, inputs: Ports, outputs: Ports) -> int:
        written = self._outbox.write(outputs)
        if self._outbox:
            return written
        first, available, used = self.gateway.nitems_read(0), min(map(len, inputs)), 0
        found = self.gateway.get_tags_in_range(0, first, first + available, tags.FRAME)
        # Blocks with several inputs repeat a tag on each output.
        starts = {tag.offset - first: whole_value(tag) for tag in found}
        if self._untagged is not None:
            self._untagged = None if starts else self._untagged + available
            if self._untagged and self._untagged > MOST_UNTAGGED:
                self._untagged = None
                self.report(_UNTAGGED, always=True)
        for start in [*sorted(starts), available]:
            self._collect([port[used:start] for port in inputs])
            used = start
            written = self._outbox.write(outputs, written)
            if self._outbox or start == available:
                break
            self._begin(starts[start], inputs)
        self.gateway.consume_each(used)
        return written

    def _begin(self, tag: Pmt, inputs: Ports) -> None:
        if self._frame:
            self.report("a frame was dropped: the next began before it ended")
        self._frame, self._filled = None, 0
        try:
            self._frame = Frame(self, tag, inputs[0].dtype, len(inputs))
        except ValueError as error:
            self.report(f"a frame was dropped: {error}")

    def _collect(self, ports: Ports) -> None:
        """Items that belong to no frame are ignored."""
        if not (frame := self._frame):
            return
        count = min(len(ports[0]), frame.rows.shape[1] - self._filled)
        for row, port in zip(frame.rows, ports, strict=True):
            row[self._filled : self._filled + count] = port[:count]
        self._filled += count
        if self._filled == frame.rows.shape[1]:
            self._frame = None
            try:
                self.emit(frame, self.process(frame))
            except ValueError as error:
                self.report(f"a frame was dropped: {error}")


def put_frame(outbox: Outbox, tag: Pmt, rows: Ports | NDArray[Any], short: bool = False) -> None:
    """A frame with no items gets one that belongs to no frame, to bear its tag.

    short: the dictionary travels as the tag's source ID, which a time sink does not draw.
    """
    items = len(rows[0])
    tag = pmt.dict_add(tag, _ITEMS, pmt.from_long(items))
    piece = Stored(rows) if items else Silence(1)
    outbox.put(
        piece, [(0, tags.FRAME, pmt.from_long(items), tag) if short else (0, tags.FRAME, tag)]
    )


def whole_value(tag: Any) -> Pmt:
    return tag.srcid if pmt.is_pair(tag.srcid) else tag.value


def to_rows(symbols: NDArray[Any], count: int) -> NDArray[Any]:
    """From (symbols, rows, N) to the first `count` rows, a symbol after another in each."""
    return symbols[:, :count].transpose(1, 0, 2).reshape(count, -1)


def to_symbols(frame: Frame, symbols: int, rows: int) -> NDArray[Any]:
    """The reverse of `to_rows`. Rows that the frame lacks are zero."""
    size, given = frame.plan.band.subcarriers, len(frame.rows)
    frame.row(symbols * size)
    whole = frame.rows
    if given < rows:
        whole = np.concatenate([whole, np.zeros((rows - given, symbols * size), whole.dtype)])
    return whole.reshape(rows, symbols, size).transpose(1, 0, 2)
