"""ping, iperf3 and a checked transfer between two hosts."""

import hashlib
import json
import math
import random
import re
import select
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import NamedTuple, TypeVar

from ...errors import GhnError
from .hosts import Host, Testbed

_PING_PATIENCE_S = 30
_STALL_S = 60.0
_CONGESTION = "reno"  # BBR paces by the wall clock, which a simulated wire does not keep
_PIECE_OCTETS = 1 << 18

T = TypeVar("T")


class Pings(NamedTuple):
    sent: int
    received: int
    mean_ms: float


class Throughput(NamedTuple):
    """TCP payload, as iperf3 gives it for the whole run, and per second of wire time."""

    wall_mbps: float
    goodput_mbps: float


def ping(source: Host, target: Host, count: int) -> Pings:
    """All are sent at once: ping then waits for them as long as a slow wire needs."""
    # ARP too goes by the wall clock, and would give up after 3 s.
    patience = ("name", "arp_cache", "dev", "ghn0", "mcast_probes", 100)
    source.namespace.run("ip", "ntable", "change", *patience)
    return _ping(source, "-c", count, "-l", count, "-W", _PING_PATIENCE_S, target.ip)


def timed_ping(source: Host, target: Host, count: int, interval_s: float) -> Pings:
    return _ping(source, "-c", count, "-i", interval_s, target.ip)


def _ping(source: Host, *words: object) -> Pings:
    output = source.namespace.run("ping", "-n", "-q", *words)
    counts = re.search(r"(\d+) packets transmitted, (\d+) received", output)
    if not counts:
        raise GhnError(f"ping failed: {output.strip()}")
    mean = re.search(r"= [\d.]+/([\d.]+)/", output)
    return Pings(int(counts[1]), int(counts[2]), float(mean[1]) if mean else math.inf)


def wait_for_reply(testbed: Testbed, source: Host, target: Host) -> None:
    """Pings until an answer comes."""
    words = ("ping", "-n", "-q", "-c", 1, "-i", 0.05, "-w", _PING_PATIENCE_S, target.ip)
    process = source.namespace.start(*words)

    def answered() -> bool:
        nonlocal process
        if process.poll():  # it gives up as soon as ARP does
            process = source.namespace.start(*words)
        return process.returncode == 0

    testbed.wait(answered, f"node {target.number} to answer", wire_s=30.0)


def iperf3(testbed: Testbed, source: Host, target: Host, octets: int) -> Throughput:
    """The run is set in octets, so that it takes the same wire time however slow the machine.

    Goodput is what the receiving socket counts after the first quarter, when TCP has got going.
    """
    words = ("--bytes", octets, "--congestion", _CONGESTION)
    mbps, marks = _iperf3(testbed, source, target, words, partial(_watch, testbed, target))
    steady = [mark for mark in marks[:-1] if mark[1] >= marks[-1][1] / 4]
    if len(steady) < 2:
        raise GhnError("iperf3 ended too soon to be measured: give it more time")
    (first_s, first), (last_s, last) = steady[0], steady[-1]
    goodput_bps = 8 * (last - first) / (last_s - first_s)
    return Throughput(mbps, goodput_bps / 1e6)


def timed_iperf3(
    testbed: Testbed, source: Host, target: Host, seconds: int, each_second: Callable[[], object]
) -> float:
    """Mbit/s as iperf3 itself gives them, with the system's congestion control."""

    def watch(client: subprocess.Popen[str]) -> None:
        deadline_s = time.monotonic() + seconds + _STALL_S
        while client.poll() is None:
            if time.monotonic() > deadline_s:
                raise GhnError("iperf3 has stalled")
            each_second()
            time.sleep(1)

    return _iperf3(testbed, source, target, ("--time", seconds), watch)[0]


def _iperf3(
    testbed: Testbed,
    source: Host,
    target: Host,
    words: tuple[object, ...],
    watch: Callable[[subprocess.Popen[str]], T],
) -> tuple[float, T]:
    """What the receiver counted, in Mbit/s, and what `watch` gives once the client has ended."""
    server = target.namespace.start("iperf3", "--server", "--one-off", "--bind", target.ip)
    testbed.wait(lambda: target.ip in target.namespace.run("ss", "-Htln"), "iperf3 to listen")
    with tempfile.TemporaryFile("w+") as output:
        words = ("--client", target.ip, "--json", *words)
        watched = watch(source.namespace.start("iperf3", *words, output=output))
        output.seek(0)
        try:
            report = json.load(output)
        except json.JSONDecodeError:
            report = {"error": "it gave no result"}
    server.kill()
    server.wait()
    if "error" in report:
        raise GhnError(f"iperf3 failed: {report['error']}")
    return report["end"]["sum_received"]["bits_per_second"] / 1e6, watched


def _watch(
    testbed: Testbed, target: Host, client: subprocess.Popen[str]
) -> list[tuple[float, int]]:
    """(wire time, octets received), whenever more have come, until the client ends."""
    marks, moved_s = [(0.0, 0)], time.monotonic()
    while client.poll() is None:
        before_s, octets = testbed.wire.time_s(), _received(target)
        if octets > marks[-1][1]:
            marks.append(((before_s + testbed.wire.time_s()) / 2, octets))
            moved_s = time.monotonic()
        elif time.monotonic() > moved_s + _STALL_S:
            raise GhnError(f"iperf3 stalled after {marks[-1][1]} bytes")
        time.sleep(0.2)
    return marks


def transfer(source: Host, target: Host, octets: int, advance: Callable[[int], object]) -> bool:
    """Sends random octets over TCP, and says whether exactly those arrived."""
    with ExitStack() as stack:
        listener = stack.enter_context(target.namespace.call(socket.create_server, (target.ip, 0)))
        sender = stack.enter_context(source.namespace.call(socket.socket))
        sender.setsockopt(socket.IPPROTO_TCP, socket.TCP_CONGESTION, _CONGESTION.encode())
        sender.setblocking(False)
        sender.connect_ex(listener.getsockname())
        if not select.select([listener], [], [], _STALL_S)[0]:
            raise GhnError(f"node {source.number} could not connect to node {target.number}")
        receiver = stack.enter_context(listener.accept()[0])
        sent, arrived = hashlib.sha256(), hashlib.sha256()
        generator, unmade, missing, piece = random.Random(0), octets, octets, b""
        while missing > 0:
            if not piece:
                piece = generator.randbytes(min(unmade, _PIECE_OCTETS))
                sent.update(piece)
                unmade -= len(piece)
            readable, writable, _ = select.select([receiver], [sender] * bool(piece), [], _STALL_S)
            if not (readable or writable):
                raise GhnError(f"the transfer stalled with {missing} bytes to go")
            if writable:
                piece = piece[sender.send(piece) :]
            if readable:
                got = receiver.recv(_PIECE_OCTETS)
                if not got:
                    break
                arrived.update(got)
                missing -= len(got)
                advance(len(got))
    return missing == 0 and sent.digest() == arrived.digest()


def _received(host: Host) -> int:
    """By its busiest TCP socket."""
    counts = re.findall(r"bytes_received:(\d+)", host.namespace.run("ss", "-Htin"))
    return max(map(int, counts), default=0)
