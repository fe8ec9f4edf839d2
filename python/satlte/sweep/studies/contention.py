"""BMSat's access without PRACH against access with format Sat1, over the whole link.

A lone handheld terminal in open country has a message of 4 bytes. Times count from when it has read
the broadcast. The count is of terminals.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from ...link.features import Features
from ..study import Figures
from ._link import run, scenario

OPEN = scenario("handheld", "open", 3)


def access(kind: str, count: int, random: Generator) -> dict[str, float]:
    rows = []
    for _ in range(count):
        session = run(replace(OPEN, features=Features("bmsat", kind)), random, b"", b"help")
        ready_ms = session.terminal.log.first_ms("broadcast")
        times = session.connected_ms, session.gateway.log.first_ms("delivered")
        rows.append(np.array(times) - ready_ms)
    connected_ms, delivered_ms = np.median(rows, axis=0)
    return {"ms to the connection": connected_ms, "ms to the message": delivered_ms}


CASES = [
    Figures("PRACH", partial(access, "sat1"), 3),
    Figures("without PRACH", partial(access, "contention"), 3, "PRACH"),
]
