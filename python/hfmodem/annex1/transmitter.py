"""Annex 1's transmitter."""

from ..multitone.transmitter import MultitoneTransmitter
from .bch import code
from .settings import Settings
from .tones import grid


class Transmitter(MultitoneTransmitter):
    def __init__(self, settings: Settings, raw: bool = False) -> None:
        super().__init__(grid(settings.sync_hz), code(settings), settings.copies, raw)
