"""What `ghn status` shows of a node, as plain data."""

import math
from dataclasses import asdict
from typing import Any

from .bridge import Bridge
from .connections import DATA_CONNECTION
from .node import Node
from .peer import Peer

STATUS_VERSION = 1

_PHASES = [(step + 0.5) / 16 for step in range(16)]


def node_status(node: Node, bridge: Bridge) -> dict[str, Any]:
    station, domain, links = node.station, node.domain, node.links
    state = "registered" if links else "registering" if domain else "searching"
    return {
        "version": STATUS_VERSION,
        "state": "master" if station.settings.master else state,
        "mac": station.settings.mac.hex(":"),
        "device_id": links.own.device_id if links else 0,
        "domain": station.settings.domain_id,
        "band": station.band.name,
        "ports": station.transmitter.ports,
        "encrypted": station.cipher.encrypts,
        "wire_time_s": node.now_s,
        "clock_ppm": domain.clock.ppm if domain else None,
        "cycle_s": domain.clock.cycle_samples / station.rate if domain else None,
        "mains_hz": node.mains.phase.hz if node.mains and node.mains.phase else None,
        "addresses": len(bridge.addresses),
        "queued_frames": sum(queue.frames for queue in bridge.queues),
        "shares": asdict(station.shares),
        "counters": asdict(node.counters),
        "peers": [_peer_status(node, peer) for peer in links.peers.values()] if links else [],
    }


def _peer_status(node: Node, peer: Peer) -> dict[str, Any]:
    sender, inbound = peer.outbound[DATA_CONNECTION].arq, peer.inbound[DATA_CONNECTION]
    rates_bps = [node.station.transmitter.phy_rate_bps(peer.data_header(p)) for p in _PHASES]
    proposals = peer.receiving.proposals if peer.receiving.settings else []
    incoming_bps = sum(p.rate_bps * (stop - start) for p in proposals for start, stop in p.windows)
    return {
        "device_id": peer.device_id,
        "mac": peer.member.address.hex(":"),
        "ports": peer.member.ports,
        "streams": peer.streams if peer.sending.loaded else 1,
        "loaded": peer.sending.loaded,
        "tx_mbps": sum(rates_bps) / len(rates_bps) / 1e6,
        "rx_mbps": incoming_bps / 1e6 if proposals else None,
        "shannon_mbps": _finite(peer.capacity_bps / 1e6),
        "share": peer.share,
        "snr_db": _finite(peer.snr_db),
        "clock_ppm": _finite(peer.clock_ppm),
        "blocks_sent": sender.sent,
        "blocks_resent": sender.resent,
        "blocks_expired": sender.expired,
        "blocks_received": inbound.blocks,
        "blocks_bad": inbound.bad_blocks,
        "blocks_duplicate": inbound.arq.duplicates,
    }


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
