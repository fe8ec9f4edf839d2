"""What the blocks that take audio share."""

import numpy as np
from gnuradio.ghn.blocks.line_input import LineInput
from gnuradio.modemkit.blocks.base import WORK_DONE, Block
from gnuradio.modemkit.blocks.outbox import Outbox, Ports, Stored

from ..audio.conversion import FromAudio, Real
from ..waveform import Signal


class AudioBlock(Block):
    """Turns its inputs into the analytic signal for `process`, and tells `end` of their end."""

    def __init__(self, name: str, sample_rate: float, inputs: int, outputs: int) -> None:
        self._converters = [FromAudio(sample_rate) for _ in range(inputs)]
        super().__init__(name, [np.float32] * inputs, [np.float32] * outputs)
        self._input, self._outbox = LineInput(self, sample_rate), Outbox(self)
        self._bad_samples, self._ended = 0, False

    def process(self, samples: Signal) -> None:
        """Shape (n,) from one input, and (2, n) from two."""
        raise NotImplementedError

    def end(self) -> None:
        raise NotImplementedError

    def put(self, audio: Real) -> None:
        if len(audio):
            self._outbox.put(Stored([audio]))

    def start(self) -> bool:
        self._input.restart()
        self._ended = False
        return super().start()

    def forecast(self, _: int, ports: int) -> list[int]:
        return [0 if self._outbox else self._input.needed()] * ports

    def general_work(self, inputs: Ports, outputs: Ports) -> int:
        if not self._outbox:
            if self._ended:
                return WORK_DONE
            if (audio := self._input.take(inputs)) is not None:
                self._pass(
                    [own.push(row) for own, row in zip(self._converters, audio, strict=True)]
                )
                self._input.release()
            else:
                self._pass([converter.flush() for converter in self._converters])
                self.end()
                self._ended = True
        if not self._outbox:
            return WORK_DONE if self._ended else 0
        return self._outbox.write(outputs)

    def _pass(self, rows: list[Signal]) -> None:
        if (
            bad := sum(converter.bad_samples for converter in self._converters)
        ) > self._bad_samples:
            self.report(f"{bad - self._bad_samples} samples were not numbers, and were taken as 0")
            self._bad_samples = bad
        self.process(rows[0] if len(rows) == 1 else np.array(rows))
