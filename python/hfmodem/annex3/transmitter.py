"""Annex 3's transmitter."""

from ..multitone.transmitter import MultitoneTransmitter
from .settings import Settings
from .signals import code, grid


class Transmitter(MultitoneTransmitter):
    def __init__(self, settings: Settings, raw: bool = False) -> None:
        super().__init__(grid(), code(settings), 1, raw)
