"""One run of the link: the beam, the terminal's surroundings, and its own errors."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Samples

from ..cell import SUBFRAME_S, Cell
from ..channel.budget import DOWNLINK_HZ, UPLINK_HZ, TerminalClass, terminal_class
from ..channel.checks import within
from ..channel.hop import Conditions, Hop
from ..mac import harq
from .beam import LONGEST_DELAY_S, Beam
from .features import Features

SPEEDS_KMH = {"vehicular": 100.0, "transportable": 0.0}
WALKING_KMH = 3.0
BACKOFF_DB = 6.0


def usual_conditions(terminal: str) -> Conditions:
    """Open country at the class's usual speed, and amplifiers that saturate."""
    speed_kmh = SPEEDS_KMH.get(terminal, WALKING_KMH)
    return Conditions(terminal, "open", speed_kmh, backoff_db=BACKOFF_DB)


@dataclass(frozen=True)
class Scenario:
    features: Features = field(default_factory=Features)
    conditions: Conditions = field(default_factory=lambda: usual_conditions("handheld"))
    prbs: int = 6
    excess_s: float = 0.3e-3
    """The terminal's round trip, less that of the beam's reference point."""
    position_error_s: float = 0.5e-6
    """Of the round trip that the terminal derives from its position."""
    gain_error_db: float = 1.0
    """By which the terminal overrates the downlink's level, and so sends too little."""
    oscillator_ppm: float = 0.01
    """The terminal takes its own error for Doppler, and so doubles it on the uplink."""
    memory: int = harq.PROCESSES
    """The failed blocks that the terminal can keep."""
    seed: int = 0

    def __post_init__(self) -> None:
        within("the delay", 1e3 * self.conditions.delay_s, 2, 1e3 * LONGEST_DELAY_S - 1, "ms")
        reach_ms = round(1e3 * Beam(features=self.features).spread_s, 3)
        within("the round trip's excess", 1e3 * self.excess_s, -reach_ms, reach_ms, "ms")
        within("the error of the terminal's gain", self.gain_error_db, -20, 20, "dB")
        within("the oscillator's error", self.oscillator_ppm, -1, 1, "ppm")
        within("the terminal's memory", self.memory, 0, harq.PROCESSES, "blocks")

    @property
    def kind(self) -> TerminalClass:
        return terminal_class(self.conditions.terminal)

    @property
    def beam(self) -> Beam:
        reference_us = round(1e6 * (self.conditions.delay_s - self.excess_s / 2))
        return Beam(Cell(self.seed % 503 + 1, self.prbs), self.features, reference_us)

    def with_features(self, **changes: Any) -> "Scenario":
        return replace(self, features=replace(self.features, **changes))


class Path:
    """One direction of the hop, a subframe at a time, with the errors of the terminal's radio.

    A receiver's thermal noise has power 1.
    """

    def __init__(self, scenario: Scenario, uplink: bool) -> None:
        self._hop = Hop(scenario.beam.cell, scenario.conditions, uplink, seed=scenario.seed)
        error_db = 0 if uplink else scenario.gain_error_db
        self._gain = 10 ** ((self._hop.snr_db + error_db) / 20) + 0j
        offset_hz = 1e-6 * scenario.oscillator_ppm * (UPLINK_HZ if uplink else -DOWNLINK_HZ)
        times_s = np.linspace(0, SUBFRAME_S, scenario.beam.cell.subframe_samples + 1)
        rotations = np.exp(2j * np.pi * offset_hz * times_s)
        self._ramp, self._step = rotations[:-1].astype(np.complex64), rotations[-1]

    def push(self, samples: Samples) -> Samples:
        self._gain *= self._step
        return self._hop.push(samples) * (self._ramp * np.complex64(self._gain))
