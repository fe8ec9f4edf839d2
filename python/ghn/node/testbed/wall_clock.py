"""The trial of `ghn netdemo` on a wire that does not wait: what a user of two radios would get."""

import filecmp
import json
import random
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from ...errors import GhnError
from . import traffic
from .hosts import GHN, running_testbed
from .trials import Figures, Say, load_links

_PINGS, _PING_INTERVAL_S = 50, 0.047  # no multiple of a turn, so that every phase is met
_PIECE_OCTETS = 1 << 20


def wall_trial(words: Sequence[str], seconds: int, octets: int, say: Say) -> Figures:
    """Two encrypted nodes and then `ghn transfer`, on a clean cable, with those options."""
    return _network(words, seconds, say) | _transfer(words, octets, say)


def _network(words: Sequence[str], seconds: int, say: Say) -> Figures:
    with running_testbed((2, 2), words, clock="wall") as testbed:
        master, other = hosts = testbed.hosts
        say("by the wall clock: ping between two idle nodes")
        load_links(testbed, other, master)
        pings = traffic.timed_ping(other, master, _PINGS, _PING_INTERVAL_S)
        say(f"by the wall clock: iperf3 for {seconds} s")
        memory_mb: list[float] = []
        mbps = traffic.timed_iperf3(
            testbed,
            other,
            master,
            seconds,
            lambda: memory_mb.append(sum(h.memory_mb for h in hosts)),
        )
        radios = [host.status()["radio"] for host in hosts]
        return {
            "wall_mbps": mbps,
            "wall_phy_rate_mbps": other.link(master)["tx_mbps"],
            "wall_ping_ms": pings.mean_ms,
            "wall_ping_loss": 1 - pings.received / pings.sent,
            "wall_late_share": _late_share(radios),
            "wall_overflows": sum(radio["overflows"] for radio in radios),
            "wall_memory_half_mb": max(memory_mb[: len(memory_mb) // 2 + 1]),
            "wall_memory_end_mb": max(memory_mb),
        }


def _transfer(words: Sequence[str], octets: int, say: Say) -> Figures:
    say(f"by the wall clock: ghn transfer of {octets / 1e6:g} MB")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ghn-")))
        sent, came, generator = folder / "sent", folder / "came", random.Random(0)
        with sent.open("wb") as file:
            for start in range(0, octets, _PIECE_OCTETS):
                file.write(generator.randbytes(min(_PIECE_OCTETS, octets - start)))
        words = [
            *words,
            "--json",
            "--device",
            f"driver=ghnwire,clock=wall,wire=ipc://{folder}/wire",
        ]
        ends = []
        for way, path in (("send", sent), ("receive", came)):
            command, pipe = [*GHN, "transfer", way, str(path), *words], subprocess.PIPE
            ends.append(subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True))
            stack.enter_context(ends[-1])
            stack.callback(ends[-1].kill)
        results = [_result(end) for end in ends]
        return {
            "transfer_mbps": results[0]["wall_mbps"],
            "transfer_late_share": _late_share(results),
            "intact": filecmp.cmp(sent, came, shallow=False),
        }


def _result(end: subprocess.Popen[str]) -> Figures:
    out, err = end.communicate()
    if end.returncode:
        cause = "".join(err.splitlines()[-1:]).removeprefix("ghn: ")
        raise GhnError(f"ghn transfer failed: {cause}")
    return dict(json.loads(out))


def _late_share(counts: list[Figures]) -> float:
    return sum(each["late_bursts"] for each in counts) / sum(each["bursts"] for each in counts)
