"""The loop of a block that takes a stream of samples, and has something left at its end."""

from collections.abc import Sequence
from typing import Any

from .base import WORK_DONE, Block
from .outbox import Outbox, Ports
from .sample_input import SampleInput


class StreamBlock(Block):
    """Gives `take` each sample once, and then calls `end`. Both may put pieces into `outbox`."""

    nap_s = 0.0  # see SampleInput.release

    def __init__(
        self, name: str, inputs: Sequence[Any], outputs: Sequence[Any], rate_hz: float
    ) -> None:
        super().__init__(name, inputs, outputs)
        self.input, self.outbox = SampleInput(self, rate_hz), Outbox(self)
        self._ended = False

    def take(self, samples: Ports) -> None:
        raise NotImplementedError

    def end(self) -> None:
        raise NotImplementedError

    def start(self) -> bool:
        self.input.restart()
        self._ended = False
        return super().start()

    def forecast(self, _: int, ports: int) -> list[int]:
        return [0 if self.outbox else self.input.needed()] * ports

    def general_work(self, inputs: Ports, outputs: Ports) -> int:
        if not (self.outbox or self._ended):
            if (samples := self.input.take(inputs)) is not None:
                self.take(samples)
                self.input.release(self.nap_s)
            else:
                self.end()
                self._ended = True
        return WORK_DONE if self._ended and not self.outbox else self.outbox.write(outputs)
