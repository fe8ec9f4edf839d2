"""What the blocks that find frames in samples share: rates, gaps, the end, and the monitor."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio.modemkit.blocks.base import CHUNK_ITEMS, WORK_DONE
from gnuradio.modemkit.blocks.outbox import Outbox, Ports
from gnuradio.modemkit.blocks.sample_input import IDLE_NAP_S, NAP_S, SampleInput

from ..bandplan import BandPlan, band_plan
from ..conversion import Sampling, to_native
from ..dll.mce.table import Table
from ..pmd.fill import DEFAULT_SEEDS, Seeds
from ..receiver.frame_reader import FrameReader
from ..receiver.reception import Counters, Reception
from ..receiver.relay import machine_threads
from ..reports.publisher import Publisher
from .monitored import Monitored
from .options import TablesOption, load_tables, port_types, sampling_of
from .table_pdu import read_table_pdu

INPUT_S, INPUT_CHUNKS = 0.02, (16, 32)
"""A radio can go on for so long while this block has no CPU, within these sizes of buffer. A call
takes half of it at most: frames for several threads, while the source fills the rest."""


class LineReceiver(Monitored):
    """Runs a `reader` on its inputs, and hands each result to `deliver`."""

    def __init__(
        self,
        name: str,
        outputs: Sequence[Any],
        reader: type[FrameReader[Any]],
        band: str | BandPlan,
        ports: int,
        *,
        tables: TablesOption = None,
        fill_seeds: Seeds = DEFAULT_SEEDS,
        sample_rate: float = 0,
        real: bool = False,
        threads: int = 1,
        monitor: str = "",
    ) -> None:
        sampling = sampling_of(band := band_plan(band), sample_rate, real)
        chunks = int(np.clip(np.ceil(INPUT_S * sampling.rate_hz / CHUNK_ITEMS), *INPUT_CHUNKS))
        super().__init__(name, port_types(ports, real), outputs, chunks)
        self.receiver = reader(
            band, ports, load_tables(tables), fill_seeds, threads or machine_threads()
        )
        self.band, self.outbox = self.receiver.band, Outbox(self)
        native = sampling == Sampling.native(self.band)
        self._converter = None if native else to_native(self.band, sampling, ports)
        self._input = SampleInput(self, sampling.rate_hz, chunks // 2)
        self._ended = False
        self._bad_samples = 0
        self.publisher = Publisher(self.band, monitor) if monitor else None
        self.listen("table", lambda message: self.set_table(read_table_pdu(message, self.band)))

    def set_table(self, table: Table | None) -> None:
        """Adds a table. The earlier ones stay known, for the frames that are still on their way."""
        if isinstance(table, Table):
            self.receiver.tables.add(table.id, table.entry)
        elif table is not None:
            self.report(f"the table must come from ghn.bit_table, and not be {table!r}")

    @property
    def counters(self) -> Counters:
        return self.receiver.counters

    def deliver(self, result: Any) -> Reception:
        """Passes a frame on. Returns what the monitor is to see of it."""
        raise NotImplementedError

    def start(self) -> bool:
        self.map_inputs()
        self._input.restart()
        self._ended = False
        return super().start()

    def totals(self) -> tuple[Counters, int]:
        return self.counters, self.receiver.position

    def forecast(self, _: int, ports: int) -> list[int]:
        return [0 if self.outbox else self._input.needed()] * ports

    def general_work(self, inputs: Ports, outputs: Ports) -> int:
        if not (self.outbox or self._ended):
            if (samples := self._input.take(inputs)) is None:
                self._end()
            else:
                self._receive(samples)
                nap_s = NAP_S if self.receiver.within_frame else IDLE_NAP_S
                self._input.release(0 if self.outbox else nap_s)
        written = self.outbox.write(outputs)
        return WORK_DONE if self._ended and not written else written

    def _receive(self, samples: Ports) -> None:
        for lost, run in self._input.runs(samples):
            if lost is not None:
                self._skip(lost)
            self._push(self._converter.push(np.stack(run)) if self._converter else run)
        if self._converter and self._input.caught_up:
            self._push(self._converter.skip(0)[0])  # no frame waits for samples after it

    def _push(self, samples: Any) -> None:
        if not len(samples[0]):
            return
        results = self.receiver.frames_in(samples, overlapping=True)
        receptions = [self.deliver(result) for result in results]
        if self._converter:
            self.counters.bad_samples = self._converter.bad_samples
        if (bad := self.counters.bad_samples - self._bad_samples) > 0:
            self._bad_samples += bad
            self.report(f"{bad} samples were not finite, or absurdly large")
        self._show(receptions, samples)

    def _skip(self, lost: int) -> None:
        self.report(f"{lost or 'some'} samples were lost")
        if self._converter:
            rest, lost = self._converter.skip(lost)
            self._push(rest)
        self._pass_on(self.receiver.skip(lost))

    def _end(self) -> None:
        self._ended = True
        if self._converter:
            self._push(self._converter.flush())
        self._pass_on(self.receiver.flush())
        if self._converter:
            self.counters.bad_samples = self._converter.bad_samples

    def _pass_on(self, results: list[Any]) -> None:
        self._show([self.deliver(result) for result in results])

    def _show(self, receptions: list[Reception], samples: Any = None) -> None:
        if self.publisher:
            self.publisher.offer(receptions, self.counters, self.receiver.position, samples)
