"""The whole closed loop in many homes whose wiring switches with the mains."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio.modemkit.sweep.runner import Row

from ..bandplan import BandPlan
from ..channel.homes import cyclic_home
from ..channel.noise import Noise
from ..dll.link.measurement import measure
from ..dll.link.simulation import SimulatedLink
from ..errors import GhnError
from ..reports.link import MOST_LOSS, link_record

_RATES = ("goodput_mbps", "phy_rate_mbps", "shannon_at_guard_mbps")
COLUMNS = ("home", "mains_hz", *_RATES, "share_of_bound", "blocks", "block_errors", "loss")


@dataclass(frozen=True)
class SwitchingPoint:
    """What `ghn link --channel cyclic:HOME --seed HOME` does. Where no link forms, all is lost."""

    band: BandPlan
    home: int
    noise: Noise
    mains_hz: float
    ppm: float
    blocks: int

    def run(self) -> Row:
        wiring, row = cyclic_home(self.home, unequal=True), dict.fromkeys(COLUMNS, 0.0)
        row |= {"home": self.home, "mains_hz": self.mains_hz, "loss": 1.0}
        link = SimulatedLink(
            self.band, wiring, self.noise, self.ppm, seed=self.home, mains_hz=self.mains_hz
        )
        try:
            tally = measure(link, self.blocks)
        except GhnError:
            return row
        record = link_record(link, tally)
        row |= {name: record[name] for name in (*_RATES, "blocks", "block_errors")}
        share = tally.good_rate_bps / 1e6 / record["shannon_at_guard_mbps"]
        return row | {"share_of_bound": share, "loss": tally.errors / tally.blocks}


def means(rows: Sequence[Row]) -> list[Row]:
    names = (*_RATES, "share_of_bound", "loss")
    return [{"home": "mean"} | {n: float(np.mean([row[n] for row in rows])) for n in names}]


def figure(rows: Sequence[Row]) -> Any:
    from ..plots.switching import switching_figure  # matplotlib is slow to import

    return switching_figure(rows)


def summary(rows: Sequence[Row]) -> list[str]:
    (mean,), worst = means(rows), max(rows, key=lambda row: row["loss"])
    lines = [
        f"Means over {len(rows)} switching homes:",
        f"  goodput {mean['goodput_mbps']:.1f} Mbit/s, PHY rate {mean['phy_rate_mbps']:.1f} Mbit/s",
        f"  good blocks carry {mean['share_of_bound']:.1%} of the Shannon bound "
        "at the link's guard, capped at 4096-QAM",
        f"  {mean['loss']:.2%} of blocks lost; "
        f"the most is {worst['loss']:.2%}, in home {worst['home']}",
    ]
    if poor := [str(row["home"]) for row in rows if row["loss"] > MOST_LOSS]:
        lines.append(
            f"Warning: over {MOST_LOSS:.0%} of blocks were lost in home {', '.join(poor)}."
        )
    return lines
