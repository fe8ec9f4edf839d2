"""The trials of `ghn netdemo`. Each tells `say` what it is doing, and returns its figures."""

from collections.abc import Callable
from itertools import permutations
from typing import Any

from . import traffic
from .hosts import Host, Testbed

Say = Callable[[str], object]
Figures = dict[str, Any]

IMPULSES = {"impulses_per_s": 600, "impulse_us": 50, "impulse_volts": 1}

_PINGS = 20
_SHORTEST_S = 1.0
_EFFICIENCY = 0.8  # only to guess how much traffic takes a given time
_SOCKET_OCTETS = 4 << 20  # iperf3 stops with up to so much still in its socket
_OUTAGE_S = 1.5  # long enough for every node to have given up the domain


def traffic_trial(testbed: Testbed, seconds: float, say: Say) -> Figures:
    """Ping and TCP among three nodes; then the third leaves, and TCP fills the wire."""
    master, other, single = hosts = testbed.hosts
    say("ping between each two of three nodes, one of them single-port")
    pings = [traffic.ping(source, target, _PINGS) for source, target in permutations(hosts, 2)]
    sent = sum(ping.sent for ping in pings)
    links = []
    for source, target in ((master, single), (single, other)):
        say(f"iperf3 from node {source.number} to node {target.number}")
        links.append(_measure(testbed, source, target, _SHORTEST_S))
    single.stop()
    testbed.wait_for_domain()
    say(f"node {single.number} has left; iperf3 from node {other.number} to node {master.number}")
    links.append(_measure(testbed, other, master, seconds))
    return {
        "pings": sent,
        "ping_loss": 1 - sum(ping.received for ping in pings) / sent,
        **{name: links[-1][name] for name in ("goodput_mbps", "phy_rate_mbps")},
        "efficiency": links[-1]["goodput_mbps"] / links[-1]["phy_rate_mbps"],
        "links": links,
    }


def impulse_trial(
    testbed: Testbed, octets: int, say: Say, advance: Callable[[int], object]
) -> Figures:
    """A transfer over TCP while impulses spoil blocks."""
    target, source = testbed.hosts
    load_links(testbed, source, target)
    say(f"{octets / 1e6:g} MB from node {source.number} to node {target.number}, under impulses")
    testbed.wire.set(**IMPULSES)
    before, start_s = target.link(source), testbed.wire.time_s()
    intact = traffic.transfer(source, target, octets, advance)
    wire_s = testbed.wire.time_s() - start_s
    incoming, outgoing = target.link(source), source.link(target)
    blocks, bad = (incoming[name] - before[name] for name in ("blocks_received", "blocks_bad"))
    return {
        "octets": octets,
        "intact": intact,
        "blocks": blocks,
        "block_error_rate": bad / max(blocks, 1),
        "blocks_resent": outgoing["blocks_resent"],
        "blocks_expired": outgoing["blocks_expired"],
        "goodput_mbps": 8 * octets / wire_s / 1e6,
        "phy_rate_mbps": outgoing["tx_mbps"],
    }


def outage_trial(testbed: Testbed, say: Say) -> Figures:
    """Wire time from killing a node, or from mending the wire, until ping is answered."""
    (master, other), wire, figures = testbed.hosts, testbed.wire, {}
    for name, victim, witness in (("node", other, master), ("master", master, other)):
        load_links(testbed, witness, victim)
        say(f"killing the {name} and starting it again")
        start_s = wire.time_s()
        victim.stop(crash=True)
        victim.start()
        traffic.wait_for_reply(testbed, witness, victim)
        figures[f"{name}_restart_s"] = wire.time_s() - start_s
    load_links(testbed, other, master)
    say(f"cutting the wire for {_OUTAGE_S:g} s")
    wire.set(cut=True)
    mend_s = wire.time_s() + _OUTAGE_S
    testbed.wait(lambda: wire.time_s() > mend_s, "time to pass")
    start_s = wire.time_s()
    wire.set(cut=False)
    traffic.wait_for_reply(testbed, other, master)
    return figures | {"wire_mended_s": wire.time_s() - start_s}


def load_links(testbed: Testbed, one: Host, other: Host) -> None:
    """A little traffic makes both ends estimate the channel."""
    traffic.wait_for_reply(testbed, one, other)
    testbed.wait(
        lambda: one.link(other)["loaded"] and other.link(one)["loaded"],
        f"nodes {one.number} and {other.number} to agree on their bit loading",
    )


def _measure(testbed: Testbed, source: Host, target: Host, seconds: float) -> Figures:
    load_links(testbed, source, target)
    octets = round(_EFFICIENCY * source.link(target)["tx_mbps"] * 1e6 / 8 * seconds)
    throughput = traffic.iperf3(testbed, source, target, octets + _SOCKET_OCTETS)
    link = source.link(target)
    return {
        "from": source.number,
        "to": target.number,
        "streams": link["streams"],
        "phy_rate_mbps": link["tx_mbps"],
        **throughput._asdict(),
    }
