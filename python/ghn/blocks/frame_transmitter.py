"""The whole transmitter in one block."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.blocks.base import CHUNK_ITEMS
from gnuradio.modemkit.blocks.outbox import Piece, Ports, Silence, Stored
from gnuradio.modemkit.blocks.pdu import encode

from ..bandplan import BandPlan
from ..conversion import Converter, from_native
from ..frame import cache
from . import tags
from .frame_sender import GAP_S, FrameSender, Waiting, gap_items, put_burst
from .options import port_types, sampling_of


class frame_transmitter(FrameSender):
    """Sends a frame for each PDU. docs/blocks.md describes the parameters, PDUs and tags."""

    def __init__(
        self,
        band: str | BandPlan = "pb25",
        *,
        ports: int = 2,
        sample_rate: float = 0,
        real: bool = False,
        gap_s: float = GAP_S,
        continuous: bool = False,
        **options: Any,
    ) -> None:
        outputs = port_types(ports, real)
        super().__init__("ghn_frame_transmitter", outputs, band, ports=ports, **options)
        sampling = sampling_of(self.band, sample_rate, real)
        converter = from_native(self.band, sampling, ports)
        self._converter = converter if converter.latency else None
        self._gap = gap_items(gap_s, sampling.rate_hz)
        self._continuous = continuous

    def general_work(self, inputs: Ports, outputs: Ports) -> int:
        written = super().general_work(inputs, outputs)
        if self._continuous and not written:
            return Silence(len(outputs[0])).read(outputs)
        return written

    def put(self, frame: Waiting) -> None:
        piece: Piece = self.transmitter.burst(frame.plan, frame.mpdu)
        start, items = 0, frame.plan.length
        if converter := self._converter:
            ringing = self.band.subcarriers // 16
            piece = _Converted(piece, converter, ringing)
            start, items = round(ringing * converter.ratio), round(items * converter.ratio)
        value = encode({"header": cache.packed(frame.plan.header), "items": items})
        tag = (start, tags.FRAME, value)
        put_burst(self.outbox, piece, tag, self._gap, not self._continuous, frame.tx_time)


class _Converted:
    """A frame at another rate, with room on each side for the filter to ring in."""

    def __init__(self, frame: Piece, converter: Converter, ringing: int) -> None:
        self._parts = self._convert(frame, converter, ringing)
        self._part = Stored(next(self._parts))
        self.remaining = 1

    def read(self, ports: Ports) -> int:
        count = self._part.read(ports)
        if not self._part.remaining:
            if (samples := next(self._parts, None)) is None:
                self.remaining = 0
            else:
                self._part = Stored(samples)
        return count

    @staticmethod
    def _convert(frame: Piece, converter: Converter, ringing: int) -> Iterator[Samples]:
        silence = np.zeros((converter.ports, ringing), np.complex64)
        native = np.empty((converter.ports, int(CHUNK_ITEMS / converter.ratio)), np.complex64)
        yield converter.push(silence)
        while frame.remaining:
            yield converter.push(native[:, : frame.read(list(native))])
        yield converter.push(silence)
        yield converter.flush()
