"""What the commands of the closed loop say of negotiated tables and counted frames."""

from typing import Any

import numpy as np

from ..adaptation.capacity import LONGEST_GI_ID, symbol_rate
from ..bandplan import BandPlan
from ..dll.link.measurement import Tally
from ..dll.link.simulation import Crossing, SimulatedLink
from ..dll.mce.settings import Setting
from ..pcs import codes
from ..pmd.bmat import Bmat
from ..pmd.loading import runtime_loading
from .evm import EvmBySize, evm_lines, rate_name
from .frames import rounded

RECORD_VERSION = 1
"""Of the JSON of `ghn link` and `ghn transfer`."""
MOST_LOSS = 0.02


class WatchedLink(SimulatedLink):
    """evm: of each data frame that the leader sent, by its time."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.evm: dict[float, EvmBySize] = {}

    def step(self) -> Crossing:
        crossing = super().step()
        if crossing.carries_data and crossing.sender.leader and crossing.reception:
            self.evm[crossing.time_s] = EvmBySize().add(crossing.reception)
        return crossing


def table_records(band: BandPlan, settings: dict[int, Setting]) -> list[dict[str, Any]]:
    """A JSON object for each table; none in the robust mode."""
    records = []
    for table_id, setting in settings.items():
        table = setting.table
        record: dict[str, Any] = {
            "id": table_id,
            "streams": 2 if isinstance(table, Bmat) else 1,
            "bits_per_symbol": int(np.sum(runtime_loading(band, table).bits)),
            "fec_rate": rate_name(setting.fec_rate),
            "block_octets": codes.BLOCK_OCTETS[setting.blksz],
            "gi_id": setting.gi_id,
            "guard_us": round(1e6 * band.guard(setting.gi_id) / band.sample_rate, 2),
            "windows": [[window.start, window.stop] for window in setting.windows],
        }
        if isinstance(table, Bmat):
            record |= {"mode": table.mode, "group": table.group}
            if table.mode:
                record |= {"precoding_group": table.precoding_group, "angle_bits": table.angle_bits}
        records.append(record)
    return records


def describe_table(record: dict[str, Any]) -> str:
    parts = [f"mode {record['mode']}" if "mode" in record else "one stream"]
    if "angle_bits" in record:
        parts.append(f"{record['angle_bits']}-bit angles in groups of {record['precoding_group']}")
    parts += [
        f"{record['bits_per_symbol']} bits a symbol",
        f"FEC {record['fec_rate']}",
        f"guard {record['guard_us']:g} us",
    ]
    if (share := sum((stop - start) % 1 or 1 for start, stop in record["windows"])) < 1:
        parts.append(f"{100 * share:.0f} % of the cycle")
    return f"{'BMAT' if 'mode' in record else 'BAT'} {record['id']}: {', '.join(parts)}"


def link_record(link: SimulatedLink, tally: Tally) -> dict[str, Any]:
    """The leader's rate and tables. A guard shorter than N/4 can take it past `shannon_mbps`."""
    band, bound_bps = link.band, link.shannon_bps()
    gi_id = min(frame.header.gi_id for frame in tally.frames)
    faster = symbol_rate(band, gi_id) / symbol_rate(band, LONGEST_GI_ID)
    evm = EvmBySize()
    if isinstance(link, WatchedLink):  # no other has measured it
        for frame in tally.frames:
            evm.merge(link.evm.get(frame.time_s, EvmBySize()))
    return {
        "goodput_mbps": megabits(tally.goodput_bps),
        "phy_rate_mbps": megabits(tally.phy_rate_bps),
        "shannon_mbps": megabits(bound_bps),
        "shannon_at_guard_mbps": megabits(faster * bound_bps),
        "blocks": tally.blocks,
        "block_errors": tally.errors,
        "snr_db": rounded(tally.snr_db),
        "evm_db": [rounded(level) for level in tally.evm_db],
        "evm_by_size": evm.records(),
        "measured_ppm": rounded(tally.last.clock_ppm) if tally.last else None,
        "ace_symbols": tally.frames[-1].header.ace_sym,
        "tables": table_records(band, link.leader.tables),
    }


def tally_rows(result: dict[str, Any]) -> list[tuple[str, str]]:
    """The lines that `ghn link` and `ghn demo` share, from a `link_record`."""
    tables = [describe_table(record) for record in result["tables"]]
    tables = tables or ["none: the line carries only the robust mode"]
    rate, bound = result["phy_rate_mbps"], result["shannon_at_guard_mbps"]
    share = result["block_errors"] / result["blocks"]
    of_bound = f"its good blocks carry {rate * (1 - share) / max(bound, 0.01):.0%} of the bound"
    rows = [
        ("goodput", f"{result['goodput_mbps']:.1f} Mbit/s: good bits over all the wire's time"),
        ("PHY rate", f"{rate:.1f} Mbit/s; {of_bound}"),
        ("Shannon bound", f"{bound:.1f} Mbit/s at this guard, capped at 4096-QAM"),
        *(("" if index else "tables", text) for index, text in enumerate(tables)),
    ]
    if result["snr_db"] is not None:
        rows.append(("SNR", f"{result['snr_db']:.1f} dB: the mean over the loaded subcarriers"))
    errors = f"{result['block_errors']} of {result['blocks']} ({100 * share:.2f} %)"
    return [*rows, ("block errors", errors)]


def evm_rows(result: dict[str, Any]) -> list[tuple[str, str]]:
    """From a `link_record`."""
    lines = evm_lines(result["evm_by_size"]) if result["evm_by_size"] else []
    return [("" if index else "EVM, dB", line) for index, line in enumerate(lines)]


def loss_warning(result: dict[str, Any]) -> str | None:
    """From a `link_record`."""
    share = result["block_errors"] / result["blocks"]
    if share <= MOST_LOSS:
        return None
    return f"warning: {share:.1%} of the blocks were lost, so the PHY rate overstates this link"


def columns(rows: list[tuple[str, str]]) -> str:
    return "\n".join(f"{name:<15}{text}" for name, text in rows)


def megabits(rate_bps: float) -> float:
    return round(rate_bps / 1e6, 2)
