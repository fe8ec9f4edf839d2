"""From samples of a downlink to its cells and transport blocks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..cell import Cell
from ..downlink import receiver as aligned
from ..downlink.user import SI_RNTI, User
from ..search.follower import Aligned
from ..search.synchroniser import Synchroniser
from .reports import CellReport, TransportBlock


@dataclass
class Counters:
    """failed: transmissions whose CRC was wrong. refused: DCIs whose PDSCH cannot be read."""

    subframes: int = 0
    blocks: int = 0
    failed: int = 0
    refused: int = 0
    last_refusal: str = field(default="", repr=False)


class Receiver:
    """Finds a cell, and decodes its system information and the blocks for these `rntis`.

    It follows the strongest cell, the one with `cell_id`, or `every_cell`. Transmission modes 1
    and 2 are alike. Without `p_a_db` and `p_b`, data have the power of a pilot.

    cells: what is known of each cell so far, in the order found.
    latest: the last subframe read, with its grid, channel and DCIs.
    """

    def __init__(
        self,
        sample_rate_hz: float,
        rntis: Sequence[int] = (),
        *,
        transmission_mode: int = 1,
        p_a_db: float | None = None,
        p_b: int | None = None,
        cell_id: int | None = None,
        every_cell: bool = False,
    ) -> None:
        User(SI_RNTI, transmission_mode, p_a_db, p_b)  # checks them even without an RNTI
        self._users = [
            User(rnti, transmission_mode, p_a_db, p_b) for rnti in dict.fromkeys((*rntis, SI_RNTI))
        ]
        self._synchroniser = Synchroniser(sample_rate_hz, cell_id=cell_id, every_cell=every_cell)
        self._cells: dict[Cell, tuple[CellReport, aligned.Receiver]] = {}
        self.counters = Counters()
        self.latest: aligned.Subframe | None = None

    @property
    def cells(self) -> list[CellReport]:
        return [report for report, _ in self._cells.values()]

    @property
    def bad_samples(self) -> int:
        """Not finite, or absurdly large. They count as zero."""
        return self._synchroniser.bad_samples

    @property
    def losses(self) -> int:
        """How often a cell was lost."""
        return self._synchroniser.losses

    def push(self, samples: Any) -> list[TransportBlock]:
        """Takes complex (antennas, samples) or one row, of any length. Each block comes once."""
        return self._blocks(self._synchroniser.push(samples))

    def flush(self, lost: int = 0) -> list[TransportBlock]:
        """Ends the stream. Another may follow, after so many `lost` samples."""
        return self._blocks(self._synchroniser.flush(lost))

    def _blocks(self, subframes: Iterable[Aligned]) -> list[TransportBlock]:
        return [block for subframe in subframes for block in self._read(subframe)]

    def _read(self, subframe: Aligned) -> list[TransportBlock]:
        cell, timing, counters = subframe.cell, subframe.timing, self.counters
        if (known := self._cells.get(cell)) is None:
            reader = aligned.Receiver(cell, self._users)
            known = self._cells[cell] = CellReport(cell, timing.start_s), reader
        report, reader = known
        report.add_subframe(subframe, self._synchroniser.mirrored)
        counters.subframes += 1
        if not report.whole_band:
            return []
        self.latest = read = reader.read(subframe.grid, timing.tti)
        if read.refused:
            counters.refused += len(read.refused)
            counters.last_refusal = read.refused[-1]
        blocks = []
        for block in read.blocks:
            if block.data is None:
                counters.failed += subframe.whole
            elif not block.repeat:
                blocks.append(TransportBlock.of(block, read, timing.start_s))
                if block.found.user.rnti == SI_RNTI:
                    report.add_system_information(block.data)
        counters.blocks += len(blocks)
        return blocks
