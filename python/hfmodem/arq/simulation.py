"""Two ARQ stations that hear each other through samples alone."""

import numpy as np

from ..channel.watterson import Watterson
from .station import STEP, ArqStation

_DELAY = STEP + 64  # one way; the channel holds a few samples back


class ArqPair:
    """`channels` are from the first station to the second, and back. They may be replaced."""

    def __init__(self, stations: list[ArqStation], channels: list[Watterson]) -> None:
        self.stations, self.channels = stations, channels
        self._on_air = [np.zeros(_DELAY, np.complex64) for _ in stations]

    def step(self) -> None:
        """About a tenth of a second."""
        count = min(STEP, *map(len, self._on_air))
        heard = reversed(self._on_air)
        sent = [own.push(air[:count]) for own, air in zip(self.stations, heard, strict=True)]
        self._on_air = [
            np.concatenate([air[count:], channel.push(samples)])
            for air, channel, samples in zip(self._on_air, self.channels, sent, strict=True)
        ]
        # Replacing a channel loses what it held back, and two clocks differ: gaps make up for it.
        self._on_air = [np.pad(air, (0, max(STEP - len(air), 0))) for air in self._on_air]
