"""The simulated hop."""

from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.blocks.outbox import Ports, Stored
from gnuradio.modemkit.blocks.stream import StreamBlock

from ..cell import Cell
from ..channel.hop import Conditions, Hop

_TAIL_SAMPLES = 128
"""For the echoes of the last sample."""


class _Tail:
    """What is still on its way when the input ends, made as it is read."""

    def __init__(self, hop: Hop) -> None:
        self._hop, self.remaining = hop, hop.delay_samples + _TAIL_SAMPLES

    def read(self, ports: Ports) -> int:
        count = min(len(ports[0]), self.remaining)
        self.remaining -= count
        return Stored(self._hop.push(np.zeros((self._hop.ports, count), np.complex64))).read(ports)


class satellite_channel(StreamBlock):
    """A `Hop`, which is its attribute `hop`. `conditions` are the fields of `Conditions`."""

    def __init__(
        self,
        cell: Cell,
        uplink: bool = False,
        *,
        antennas: int = 1,
        snr_db: float | None = None,
        seed: int = 0,
        **conditions: Any,
    ) -> None:
        self.hop = hop = Hop(
            cell, Conditions(**conditions), uplink, antennas=antennas, snr_db=snr_db, seed=seed
        )
        inputs, outputs = [np.complex64] * hop.ports, [np.complex64] * antennas
        super().__init__("satlte_satellite_channel", inputs, outputs, cell.sample_rate_hz)

    def take(self, samples: Ports) -> None:
        rows: Samples = np.array(samples)
        if (bad := ~(abs(rows) < 1e12)).any():
            self.report(f"{np.count_nonzero(bad)} samples were not finite, or absurdly large")
            rows[bad] = 0
        self.outbox.put(Stored(self.hop.push(rows)))

    def end(self) -> None:
        self.outbox.put(_Tail(self.hop))
