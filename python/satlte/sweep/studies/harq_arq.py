"""SAT-OFDM's interplay of HARQ and ARQ, over the whole link.

A file of `count` kB goes down to a vehicle in a city, whose shadows outlast HARQ's attempts, with
each size of RLC's sequence number.
"""

from functools import partial

from numpy.random import Generator

from ...link.report import report
from ...link.scenario import Scenario
from ..study import Figures
from ._link import run, scenario

CITY = scenario("vehicular", "urban", 100, 8)


def download(scenario: Scenario, count: int, random: Generator) -> dict[str, float]:
    session = run(scenario, random, random.bytes(1000 * count), b"")
    found = report(session)["downlink"]
    return {
        "kbit/s": found["rate_bps"] / 1e3,
        "median delay, s": found["delay_median_s"],
        "repeats by ARQ": found["arq_repeats"],
    }


CASES = [
    Figures(
        f"{bits} bits, {'interplay' if interplay else 'apart'}",
        partial(download, CITY.with_features(rlc_bits=bits, interplay=interplay)),
        300,
        f"{bits} bits, apart" if interplay else None,
    )
    for bits in (10, 16)
    for interplay in (False, True)
]
