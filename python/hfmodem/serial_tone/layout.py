"""What the receiver needs to know of a waveform."""

from typing import Protocol

from .symbols import Mapping, Symbols


class Layout(Protocol):
    """Where a waveform's symbols lie. Frames and symbols may have negative numbers."""

    @property
    def mapping(self) -> Mapping: ...

    @property
    def probe_period(self) -> int:
        """The symbols after which a probe repeats itself."""

    def known(self, first: int, count: int) -> Symbols:
        """Those symbols, with zeros for data."""

    def start(self, frame: int) -> int:
        """The first of the 256 symbols that hold the frame's data."""

    def probe(self, frame: int) -> range:
        """Known symbols that are sent if, and only if, the frame is."""
