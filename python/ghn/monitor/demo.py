"""A simulated link for the monitor to show."""

import math
import threading
import time
from typing import Self

import numpy as np

from ..adaptation.advisor import Advisor
from ..bandplan import band_plan
from ..channel.touchstone import load_wiring
from ..channel.wire import Wire
from ..pcs.header import Header, MsgHeader
from ..receiver.receiver import Receiver
from ..receiver.reception import Reception
from ..reports.publisher import Publisher
from ..transmitter import Transmitter

BAND, WIRING, PPM = "pb25", "middle", 20.0
NOISE_DBM_HZ, SWING_DB, SWING_S = -106.0, 7.0, 20.0
MARGIN_DB = 6.0
"""More than a link would hold back, so that the points of a constellation stand apart."""

BMAT_ID = 16
FRAME_SAMPLES = 40_000
PAUSE_S = 0.03


class Demo:
    """Probes the wiring, loads a BMAT and sends data, while the noise slowly rises and falls."""

    def __init__(self) -> None:
        self._band = band = band_plan(BAND, deep_notches=True)
        self._transmitter = Transmitter(band)
        self._wire = Wire(band, load_wiring(WIRING), NOISE_DBM_HZ, PPM)
        self._receiver = Receiver(band, tables=self._transmitter.tables)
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
        header = self._load()
        blocks = self._transmitter.blocks_within(header, FRAME_SAMPLES)
        octets = blocks * self._transmitter.plan(header).format.block_octets
        random, start_s = np.random.default_rng(0), time.monotonic()
        while not self._stopping.wait(PAUSE_S):
            swing = math.sin(math.pi * (time.monotonic() - start_s) / SWING_S) ** 8
            self._wire.noise = NOISE_DBM_HZ + SWING_DB * swing
            self._send(header, random.bytes(octets))

    def _load(self) -> MsgHeader:
        advisor = Advisor(self._band, margin_db=MARGIN_DB, cycle_s=None)
        advisor.begin()
        while advisor.probe:
            for reception in self._send(advisor.probe.header):
                advisor.observe(reception, 0.0)
        chosen = advisor.propose()[0]
        self._transmitter.tables.add(BMAT_ID, chosen.table)
        fields = {name: getattr(chosen, name) for name in ("blksz", "fec_rate", "gi_id", "ace_sym")}
        return MsgHeader(sid=1, did=2, bat_id=BMAT_ID, **fields)

    def _send(self, header: Header, mpdu: bytes = b"") -> list[Reception]:
        samples, receiver = self._wire.send(self._transmitter.send(header, mpdu)), self._receiver
        receptions = receiver.push(samples)
        self._publisher.offer(receptions, receiver.counters, receiver.position, samples)
        return receptions
