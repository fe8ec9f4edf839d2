"""Annex 4's combiner as a block."""

from ..annex4.combiner import Combiner
from ..audio.conversion import ToAudio, power_at
from ..waveform import Signal
from .base import AudioBlock


class diversity_combiner(AudioBlock):
    """The audio of two receivers as one, for any modem with an adaptive equaliser."""

    def __init__(self, *, sample_rate: float = 48000) -> None:
        self._combiner, self._output = Combiner(), ToAudio(sample_rate, 0, power_at(0))
        super().__init__("hfmodem_diversity_combiner", sample_rate, 2, 1)

    def process(self, samples: Signal) -> None:
        self.put(self._output.push(self._combiner.push(samples)))

    def end(self) -> None:
        super().end()
        self.put(self._output.push(self._combiner.flush()))
        self.put(self._output.flush())
