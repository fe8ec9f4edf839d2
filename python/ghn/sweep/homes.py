"""The rate of a link in many random homes: one port against MIMO modes 0, 1 and 2."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio.modemkit.sweep import intervals
from gnuradio.modemkit.sweep.runner import Row

from ..adaptation.advisor import Advisor
from ..adaptation.capacity import capacity_bps
from ..bandplan import BandPlan
from ..channel.homes import random_home
from ..channel.noise import Noise
from ..channel.wire import Wire
from .trial import Trial

ONE_PORT = "one port"
LINKS = {ONE_PORT: None, "mode 0": 0, "mode 1": 1, "mode 2": 2}
COLUMNS = (
    *("home", "link", "phy_rate_mbps", "rate_low_mbps", "rate_high_mbps", "shannon_mbps"),
    *("blocks", "block_errors", "bler_low", "bler_high"),
)

_MOST_FRAMES = 200
"""Ends the point in a home so poor that `blocks` would take long, or never come."""


@dataclass(frozen=True)
class HomePoint:
    """PROBE frames, then at least `blocks` blocks of data, all in samples."""

    band: BandPlan
    home: int
    link: str
    noise: Noise
    ppm: float
    blocks: int

    def run(self) -> Row:
        band, ports = self.band, 1 if self.link == ONE_PORT else 2
        wiring = random_home(self.home).with_ports(ports, ports)
        wire = Wire(band, wiring, self.noise, self.ppm, seed=self.home)
        trial = Trial(band, wire, Advisor(band, ports, mode=LINKS[self.link]), seed=self.home)
        trial.estimate()
        for _ in range(max(_MOST_FRAMES, self.blocks // 10)):
            if trial.blocks >= self.blocks or not trial.proposals:
                break
            trial.send_data()
        shannon_bps = capacity_bps(band, wiring.on(band), self.noise.covariance(band, ports))
        return {
            "home": self.home,
            "link": self.link,
            "phy_rate_mbps": trial.rate_bps / 1e6,
            "shannon_mbps": shannon_bps / 1e6,
            **_errors(trial.errors, trial.blocks),
        }


def figure(rows: Sequence[Row]) -> Any:
    from ..plots.sweep import homes_figure  # matplotlib is slow to import

    return homes_figure(rows, means(rows))


def summary(rows: Sequence[Row]) -> list[str]:
    links = means(rows)
    lines = [f"Mean PHY rate over {len(rows) // len(links)} homes (95 % interval):"]
    for mean in links:
        rate, low, high = mean["phy_rate_mbps"], mean["rate_low_mbps"], mean["rate_high_mbps"]
        line = f"  {mean['link']:>8}: {rate:6.1f} Mbit/s"
        line += f" ({low:.1f} to {high:.1f})" if np.isfinite(low) else ""
        if mean["link"] != ONE_PORT and links[0]["phy_rate_mbps"]:
            line += f", {rate / links[0]['phy_rate_mbps']:.2f} times one port"
        lines.append(f"{line}; {mean['block_errors']} of {mean['blocks']} blocks lost")
    return lines


def _errors(errors: int, blocks: int) -> Row:
    low, high = intervals.of_share(errors, blocks)
    return {"blocks": blocks, "block_errors": errors, "bler_low": low, "bler_high": high}


def means(rows: Sequence[Row]) -> list[Row]:
    links = []
    for link in LINKS:
        own = {name: [row.get(name, 0) for row in rows if row["link"] == link] for name in COLUMNS}
        low, high = intervals.of_mean(own["phy_rate_mbps"])
        links.append(
            {
                "home": "mean",
                "link": link,
                "phy_rate_mbps": float(np.mean(own["phy_rate_mbps"])),
                "rate_low_mbps": low,
                "rate_high_mbps": high,
                "shannon_mbps": float(np.mean(own["shannon_mbps"])),
                **_errors(sum(own["block_errors"]), sum(own["blocks"])),
            }
        )
    return links
