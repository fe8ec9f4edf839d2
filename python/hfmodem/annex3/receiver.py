"""Annex 3's receiver, for one branch or two."""

from ..multitone.receiver import MultitoneReceiver
from .settings import Settings
from .signals import code, grid


class Receiver(MultitoneReceiver):
    def __init__(self, settings: Settings, raw: bool = False) -> None:
        super().__init__(grid(), code(settings), 1, (settings.rate, settings.interleaver), raw)
