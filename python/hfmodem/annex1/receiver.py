"""Annex 1's receiver, for one branch or two."""

from ..multitone.receiver import MultitoneReceiver
from .bch import code
from .settings import SYNC_TONES_HZ, Settings
from .tones import doppler_hz, grid


class Receiver(MultitoneReceiver):
    def __init__(self, settings: Settings, raw: bool = False) -> None:
        mode = settings.rate, settings.interleaver
        tones = grid(*SYNC_TONES_HZ)
        super().__init__(tones, code(settings), settings.copies, mode, raw, doppler_hz)
