"""What a receiver tells of cells and transport blocks, also as text and as JSON."""

import json
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..cell import Cell
from ..downlink.combiner import Block
from ..downlink.receiver import Subframe
from ..search.follower import Aligned

FORMAT_VERSION = 1
"""Of the JSON lines."""

MOST_MESSAGES = 4096
"""Different blocks of system information that are kept for a cell. Some hold the time."""


class TransportBlock(NamedTuple):
    """`time_s` is of its subframe's start, and `snr_db` that of a pilot."""

    data: bytes
    rnti: int
    cell_id: int
    sfn: int
    subframe: int
    time_s: float
    prbs: int
    bits_per_symbol: int
    transmissions: int
    snr_db: float

    @classmethod
    def of(cls, block: Block, read: Subframe, time_s: float) -> "TransportBlock":
        assert block.data is not None
        (sfn, subframe), found = divmod(read.tti, 10), block.found
        where = found.user.rnti, read.cell.cell_id, sfn, subframe, time_s, len(found.dci.blocks)
        how = block.codeword.modulation.bits, block.transmissions, read.channel.snr_db
        return cls(block.data, *where, *how)

    def fields(self) -> dict[str, Any]:
        """All but the data."""
        return dict(zip(self._fields[1:], self[1:], strict=True))

    def json(self) -> str:
        rounded = {"time_s": round(self.time_s, 8), "snr_db": round(self.snr_db, 1)}
        return _json(self.fields() | rounded | {"bytes": self.data.hex()})

    def text(self) -> str:
        return (
            f"{self.time_s:z.6f} s  cell {self.cell_id}  {self.sfn:4}.{self.subframe}  "
            f"RNTI {self.rnti:5}  {self.snr_db:z4.1f} dB  {self.data.hex()}"
        )


@dataclass
class CellReport:
    """The lists hold each value once, in the order found. The offsets are the latest."""

    cell: Cell
    first_s: float
    last_s: float = 0.0
    carrier_offset_hz: float = 0.0
    clock_ppm: float = 0.0
    mirrored: bool = False
    whole_band: bool = True
    frames: int = 0
    mibs: dict[bytes, None] = field(default_factory=dict)
    system_information: dict[bytes, None] = field(default_factory=dict)
    _coherence: float = 0.0
    _subframes: int = 0

    @property
    def snr_db(self) -> float:
        """Of a pilot, with other cells and the channel's change in a slot counted as noise."""
        mean = min(max(self._coherence / max(self._subframes, 1), 1e-3), 1 - 1e-5)
        return 10 * math.log10(mean / (1 - mean))

    def add_subframe(self, subframe: Aligned, mirrored: bool) -> None:
        timing, self.mirrored = subframe.timing, mirrored
        self.whole_band = subframe.grid.shape[-1] == self.cell.subcarriers
        self.last_s, self.clock_ppm = timing.start_s, 1e6 * timing.clock_error
        self.carrier_offset_hz = -timing.offset_hz if mirrored else timing.offset_hz
        self._coherence += subframe.whole * subframe.coherence
        self._subframes += subframe.whole
        if subframe.mib:
            self.frames += 1
            self.mibs[subframe.mib.pack()] = None

    def add_system_information(self, data: bytes) -> None:
        if len(self.system_information) < MOST_MESSAGES:
            self.system_information[data] = None

    def json(self) -> str:
        cell = self.cell
        return _json(
            {
                "cell_id": cell.cell_id,
                "prbs": cell.prbs,
                "ports": cell.ports,
                "cyclic_prefix": "extended" if cell.extended_prefix else "normal",
                "phich_duration": "extended" if cell.extended_phich else "normal",
                "phich_ng": str(cell.phich_ng),
                "carrier_offset_hz": round(self.carrier_offset_hz),
                "clock_ppm": round(self.clock_ppm, 1),
                "snr_db": round(self.snr_db, 1),
                "mirrored": self.mirrored,
                "whole_band": self.whole_band,
                "first_s": round(self.first_s, 8),
                "last_s": round(self.last_s, 8),
                "frames": self.frames,
                "mibs": [mib.hex() for mib in self.mibs],
                "system_information": [data.hex() for data in self.system_information],
            }
        )

    def text(self) -> str:
        cell = self.cell
        head = (
            f"cell {cell.cell_id}: {cell.prbs} blocks, {cell.ports} port{'s' * (cell.ports > 1)}, "
            f"{'extended' if cell.extended_prefix else 'normal'} prefix, "
            f"{self.carrier_offset_hz / 1e3:+z.2f} kHz, {self.clock_ppm:+z.0f} ppm, "
            f"SNR {self.snr_db:z.1f} dB{', mirrored' * self.mirrored}"
        )
        mibs = [mib.hex() for mib in self.mibs]
        lines = [
            head,
            f"  MIB, in {self.frames} frames: {' '.join(mibs[:8])}{' ..' * bool(mibs[8:])}",
        ]
        lines += [f"  system information: {data.hex()}" for data in self.system_information]
        if not self.whole_band:
            lines.append("  the recording is too narrow for its system information")
        return "\n".join(lines)


def _json(fields: dict[str, Any]) -> str:
    return json.dumps({**fields, "format_version": FORMAT_VERSION})
