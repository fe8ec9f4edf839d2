"""The long delay of a hop."""

from collections import deque

import numpy as np
from gnuradio.modemkit.arrays import Samples

from .checks import rows, within


class Delay:
    """Gives as many samples as it takes, `count` samples later. Silence comes first."""

    def __init__(self, count: int, ports: int = 1) -> None:
        within("the delay", count, 0, 1 << 27, "samples")
        self._ports = ports
        self._chunks = deque([np.broadcast_to(np.complex64(0), (ports, count))])

    def push(self, samples: Samples) -> Samples:
        samples = rows(samples, self._ports)
        self._chunks.append(samples.copy())
        late, filled = np.empty_like(samples), 0
        while filled < late.shape[1]:
            chunk = self._chunks.popleft()
            count = min(chunk.shape[1], late.shape[1] - filled)
            late[:, filled : filled + count] = chunk[:, :count]
            filled += count
            if count < chunk.shape[1]:
                self._chunks.appendleft(chunk[:, count:])
        return late
