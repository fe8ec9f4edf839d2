"""A crowded domain at the level of frames: is time shared fairly, and does memory stay bounded?"""

import resource
import secrets
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from ...bandplan import BandPlan
from ...errors import GhnError
from ...pcs.header import MsgHeader
from .connections import DATA_CONNECTION
from .settings import NodeSettings
from .simulation import Simulation, Site

_FRAME_OCTETS = 1514
_OFFERED_BPS = 400e6  # by all but the greedy node together, and by it alone
_JOINING_S = 10.0


def crowd_trial(
    band: BandPlan, nodes: int, seconds: float, advance: Callable[[float], object] = lambda _: None
) -> dict[str, Any]:
    """Each node sends the next more than its share can carry, and the last far more.

    Every fourth has one port. Once all have registered the first half of the time lets the links
    and queues settle, and the second is measured.
    """
    simulation, secret, random = Simulation(band), secrets.token_bytes(), np.random.default_rng(0)
    for index in range(nodes):
        settings = NodeSettings(bytes([2, 0, 0, 0, 0, index + 1]), index == 0, passphrase=secret)
        simulation.add(settings, 1 if index % 4 == 3 else 2, random.uniform(-50, 50))
    sites = simulation.sites
    while not all(site.node.links and len(site.node.links.peers) == nodes - 1 for site in sites):
        if simulation.time_s > _JOINING_S:
            raise GhnError(f"{nodes} nodes did not register within {_JOINING_S:g} s")
        simulation.step()
    joined_s = simulation.time_s
    _saturate(simulation, seconds / 2, advance)
    settled_mb = _peak_memory_mb()
    airtime, octets = _saturate(simulation, seconds / 2, advance)
    shares = np.array([airtime[site] for site in sites]) / (seconds / 2 * band.sample_rate)
    return {
        "nodes": nodes,
        "registered_s": joined_s,
        "fairness": float(shares.sum() ** 2 / (nodes * (shares**2).sum() or 1)),
        "least_share": float(shares.min()),
        "most_share": float(shares.max()),
        "goodput_mbps": 8 * octets / (seconds / 2) / 1e6,
        "queue_full": sum(site.node.counters.queue_full for site in sites),
        "expired": sum(site.node.counters.expired for site in sites),
        "memory_settled_mb": settled_mb,
        "memory_at_end_mb": _peak_memory_mb(),
    }


def _saturate(
    simulation: Simulation, seconds: float, advance: Callable[[float], object]
) -> tuple[Counter[Site], int]:
    """Gives the samples of each node's data frames, and the octets delivered."""
    sites, start_s, octets = simulation.sites, simulation.time_s, 0
    airtime: Counter[Site] = Counter()
    offered = [0] * len(sites)
    while (elapsed_s := simulation.time_s - start_s) < seconds:
        for index, site in enumerate(sites):
            rate_bps = _OFFERED_BPS if site is sites[-1] else _OFFERED_BPS / len(sites)
            target = sites[(index + 1) % len(sites)]
            addresses = target.node.station.settings.mac + site.node.station.settings.mac
            count = int(rate_bps * elapsed_s / 8 / _FRAME_OCTETS) - offered[index]
            site.bridge.send([addresses.ljust(_FRAME_OCTETS, b"\x88")] * count)
            offered[index] += count
            octets += sum(map(len, site.bridge.take()))
        for flight in simulation.step():
            header = flight.content.header
            if isinstance(header, MsgHeader) and header.connection_id == DATA_CONNECTION:
                airtime[flight.sender] += flight.content.length
        advance(simulation.time_s - start_s - elapsed_s)
    return airtime, octets


def _peak_memory_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
