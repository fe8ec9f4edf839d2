"""What the blocks that take audio share."""

import numpy as np
from gnuradio.modemkit.blocks.outbox import Ports, Stored
from gnuradio.modemkit.blocks.stream import StreamBlock

from ..audio.conversion import FromAudio, Real
from ..waveform import Signal


class AudioBlock(StreamBlock):
    """Turns its inputs into the analytic signal for `process`. `end` gives it the last of that."""

    def __init__(self, name: str, sample_rate: float, inputs: int, outputs: int) -> None:
        self._converters = [FromAudio(sample_rate) for _ in range(inputs)]
        super().__init__(name, [np.float32] * inputs, [np.float32] * outputs, sample_rate)
        self._bad_samples = 0

    def process(self, samples: Signal) -> None:
        """Shape (n,) from one input, and (2, n) from two."""
        raise NotImplementedError

    def take(self, samples: Ports) -> None:
        self._pass([own.push(row) for own, row in zip(self._converters, samples, strict=True)])

    def end(self) -> None:
        self._pass([converter.flush() for converter in self._converters])

    def put(self, audio: Real) -> None:
        if len(audio):
            self.outbox.put(Stored([audio]))

    def _pass(self, rows: list[Signal]) -> None:
        bad = sum(converter.bad_samples for converter in self._converters)
        if bad > self._bad_samples:
            self.report(f"{bad - self._bad_samples} samples were not numbers, and were taken as 0")
            self._bad_samples = bad
        self.process(rows[0] if len(rows) == 1 else np.array(rows))
