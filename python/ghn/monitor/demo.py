"""A simulated link for the monitor to show."""

import math
import threading
import time
from typing import Self

import numpy as np

from ..bandplan import band_plan
from ..channel.noise import Noise
from ..channel.touchstone import load_wiring
from ..dll.link.simulation import SimulatedLink
from ..reports.publisher import Publisher

BAND, WIRING, PPM = "pb25", "middle", 20.0
NOISE_DBM_HZ, MAINS_SWING_DB = -108.0, 1.5
SURGE_DB, SURGE_EVERY_S, SURGE_S = 9.0, 20.0, 1.0
MARGIN_DB = 6.0
"""More than a link would hold back, so that the points of a constellation stand apart."""

PDU_OCTETS, WAITING_OCTETS = 1500, 80_000
"""Short frames, so that many come each second."""
PAUSE_S = 0.03


class Demo:
    """A closed loop with data both ways, seen from the follower. Now and then the noise surges."""

    def __init__(self) -> None:
        band = band_plan(BAND, deep_notches=True)
        self._link = SimulatedLink(band, load_wiring(WIRING), _noise(0), PPM, margin_db=MARGIN_DB)
        self._publisher = Publisher(band, f"inproc://ghn-demo-{id(self)}")
        self.address = self._publisher.address
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()
        self._publisher.close()

    def _run(self) -> None:
        link, random, start_s = self._link, np.random.default_rng(0), time.monotonic()
        modem, surging, pause_s = link.follower.modem, False, 0.0
        for end in link.ends:
            end.wants_table = True
        while not self._stopping.wait(pause_s):
            if surging != (
                math.fmod(time.monotonic() - start_s, SURGE_EVERY_S) > SURGE_EVERY_S - SURGE_S
            ):
                surging = not surging
                link.wires[0].noise = _noise(SURGE_DB * surging)
            for end in link.ends:
                end.received.clear()
                loaded = end.tables and end.waiting_octets < WAITING_OCTETS
                while loaded and end.offer(random.bytes(PDU_OCTETS)):
                    loaded = end.waiting_octets < WAITING_OCTETS
            crossing = link.step()
            pause_s = PAUSE_S * crossing.carries_data
            if crossing.sender is link.follower:
                self._publisher.sent(
                    modem.transmitter, crossing.burst.header, len(crossing.burst.mpdu)
                )
            elif frame := crossing.reception:
                totals = modem.receiver.counters, modem.position
                self._publisher.offer([frame], *totals, crossing.arrived)


def _noise(surge_db: float) -> Noise:
    return Noise(NOISE_DBM_HZ + surge_db, mains_swing_db=MAINS_SWING_DB)
