"""Frames to send, and what becomes of those received."""

import itertools
import struct
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import fields
from typing import Any

from gnuradio.modemkit.blocks.base import Block
from gnuradio.modemkit.blocks.pdu import Pmt, make_pdu, read_pdu
from gnuradio.modemkit.blocks.pdu_source import PduSource
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.output import check_outputs, safe_output
from gnuradio.modemkit.pcap import PcapWriter

from ..ppdu import FCS_OCTETS, MAX_PSDU_OCTETS, with_fcs
from ..receiver import Frame
from ..reports import pcap_writer, text_line

# An IEEE 802.15.4 data frame: control, sequence number, PAN and destination (all), source, and
# a first octet that no network layer claims.
_HEADER = struct.Struct("<HBHHHB")
_DATA_WITH_SHORT_ADDRESSES, _EVERYONE, _SOURCE, _PLAIN = 0x8841, 0xFFFF, 1, 0x3F
MOST_TEXT_OCTETS = MAX_PSDU_OCTETS - _HEADER.size - FCS_OCTETS


class frame_source(PduSource):
    """Broadcasts a text in numbered data frames: `frames` of them, or for ever if that is 0."""

    def __init__(self, text: str = "Hello", *, frames: int = 0, frames_per_s: float = 0) -> None:
        if len(payload := text.encode(errors="replace")) > MOST_TEXT_OCTETS:
            raise InputError(f"the text has at most {MOST_TEXT_OCTETS} bytes, not {len(payload)}")
        if frames < 0:
            raise InputError(f"frames must be 0 (for ever) or more, not {frames}")
        super().__init__("wibeem_frame_source", frames_per_s)
        self._payload, self._numbers = payload, range(frames) if frames else itertools.count()

    def pdus(self) -> Iterator[Pmt]:
        for number in self._numbers:
            header = (_DATA_WITH_SHORT_ADDRESSES, number % 256, _EVERYONE, _EVERYONE, _SOURCE)
            yield make_pdu({}, with_fcs(_HEADER.pack(*header, _PLAIN) + self._payload))


class frame_sink(Block):
    """Prints received frames and their totals. The pcap file appears when the flowgraph stops.

    frames, good: how many came, and how many of them with a good FCS.
    """

    def __init__(self, pcap: str = "", *, lines: bool = True) -> None:
        check_outputs([pcap or None])
        super().__init__("wibeem_frame_sink", [], [])
        self.frames = self.good = 0
        self._pcap, self._lines = pcap, lines
        self._files = ExitStack()
        self._capture: PcapWriter | None = None
        self.listen("pdu", self._take)

    def start(self) -> bool:
        try:
            if self._pcap:
                self._capture = pcap_writer(self._files.enter_context(safe_output(self._pcap)))
        except InputError as error:
            self.report(str(error), always=True)
        return super().start()

    def stop(self) -> bool:
        super().stop()
        self._capture = None
        try:
            self._files.close()
        except InputError as error:
            self.report(str(error), always=True)
        print(f"{self.frames} frames, {self.good} with a good FCS", flush=True)
        return True

    def _take(self, message: Pmt) -> None:
        meta, psdu = read_pdu(message)
        if str(meta.get("name")).endswith(".confirm"):
            return  # so that a transceiver's output can be connected as it is
        values: dict[str, Any] = {field.name: meta.get(field.name) for field in fields(Frame)[1:]}
        try:
            frame = Frame(psdu, **values)
            line = text_line(frame)
            if self._capture:
                self._capture.write(psdu, frame.time_s)
        except InputError:
            raise
        except (TypeError, ValueError, OverflowError):
            raise InputError("a PDU does not have the metadata of a received frame") from None
        self.frames += 1
        self.good += bool(frame.fcs_ok)
        if self._lines:
            print(line, flush=True)
