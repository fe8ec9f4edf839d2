"""One direction of the hop between the gateway and a terminal, with all its parts."""

import math
from dataclasses import dataclass

import numpy as np
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.errors import InputError

from ..assumed import channel as assumed
from ..cell import Cell
from . import budget
from .amplifier import Amplifier
from .beams import beam_gains
from .checks import generator, rows, within
from .delay import Delay
from .fading import PROFILES, Static, named_paths
from .land_mobile import ENVIRONMENTS, LandMobile, direct_shift_hz
from .multipath import Multipath, Paths
from .noise import Noise
from .repeaters import Repeater, WithRepeaters

CLEAR = "clear"
"""The environment with nothing but the direct ray."""


@dataclass(frozen=True)
class Conditions:
    """A terminal and its surroundings. Both directions take the same."""

    terminal: str = "handheld"
    environment: str = CLEAR
    """Or a land-mobile environment, or one of 3GPP's conditions such as EVA70."""
    speed_kmh: float = 0.0
    heading_deg: float = assumed.HEADING_DEG
    delay_s: float = budget.HOP_DELAY_S
    loss_db: float = 0.0
    """Beyond free space."""
    backoff_db: float | None = None
    """Of the sender's amplifier, at the sender's full power. None is a linear one."""
    place: complex = 0
    """From the beam's centre, in beam spacings: the edge is at 0.5."""
    neighbour_load: float = 0.0
    """The share of their power with which the neighbouring beams use the same carrier."""
    repeaters: tuple[Repeater, ...] = ()
    """In the downlink."""

    def __post_init__(self) -> None:
        fastest = budget.terminal_class(self.terminal).fastest_kmh
        within(f"the speed of a {self.terminal} terminal", self.speed_kmh, 0, fastest, "km/h")
        within("the hop's delay", self.delay_s, 0, 2, "s")
        within("the loss", self.loss_db, -100, 100, "dB")
        within("the neighbours' load", self.neighbour_load, 0, 1)
        named = (CLEAR, *ENVIRONMENTS)
        if self.environment not in named and self.environment[:3].upper() not in PROFILES:
            raise InputError(
                f"the environment is one of {', '.join(named)}, or a 3GPP profile and its "
                f"Doppler as in EVA70, not {self.environment}"
            )


class Hop:
    """Samples (ports, count) in, and as many (antennas, count) out, `delay_samples` later.

    Full power is 1 on every element of the downlink, and 1 on each element of ONE resource block
    in the uplink: a terminal that takes n blocks must send them at 1 / n. Such an element has the
    link budget's `snr_db` unless shadows or neighbours lower it. `snr_db` as an argument replaces
    the budget. The neighbours' signals are Gaussian. The two directions of one terminal take the
    same seed, and then meet the same shadows.
    """

    def __init__(
        self,
        cell: Cell,
        conditions: Conditions = Conditions(),  # noqa: B008
        uplink: bool = False,
        *,
        ports: int | None = None,
        antennas: int = 1,
        snr_db: float | None = None,
        seed: int = 0,
    ) -> None:
        self.ports = ports if ports is not None else 1 if uplink else cell.ports
        self.antennas, self._uplink = antennas, uplink
        random = generator(seed, "uplink" if uplink else "downlink")
        own, *others = beam_gains(conditions.place) ** 2
        if snr_db is None:
            terminal = budget.terminal_class(conditions.terminal)
            snr_db = terminal.uplink_snr_db() if uplink else terminal.downlink_snr_db(cell.prbs)
            snr_db += 10 * math.log10(own) - conditions.loss_db
        self.snr_db = snr_db
        path = Multipath(self._paths(conditions, seed, random), cell.sample_rate_hz)
        self.delay_samples = max(round(conditions.delay_s * cell.sample_rate_hz), path.latency)
        delay = Delay(self.delay_samples - path.latency, antennas if uplink else self.ports)
        amplifier, neighbours = [], []
        if conditions.backoff_db is not None:
            power = (12 if uplink else cell.subcarriers) / cell.fft_size / self.ports
            amplifier = [Amplifier(conditions.backoff_db, power)]
        if interference := conditions.neighbour_load * sum(others) / own:
            senders = 1 if uplink else self.ports
            neighbours = [Noise(10 * math.log10(senders / interference), random)]
        # The fading is at the terminal's end. In the downlink the neighbours go through it too.
        self._stages: list[Amplifier | Multipath | Delay | Noise] = [*amplifier]
        self._stages += [path, delay, *neighbours] if uplink else [delay, *neighbours, path]
        self._stages.append(Noise(snr_db, random))

    def push(self, samples: Samples) -> Samples:
        samples = rows(samples, self.ports)
        for stage in self._stages:
            samples = stage.push(samples)
        return samples

    def _paths(self, conditions: Conditions, seed: int, random: np.random.Generator) -> Paths:
        carrier_hz = budget.UPLINK_HZ if self._uplink else budget.DOWNLINK_HZ
        doppler_hz = budget.doppler_hz(conditions.speed_kmh, carrier_hz)
        repeaters = () if self._uplink else conditions.repeaters
        # Beside a repeater that sends port 1, the satellite sends port 0 alone.
        links = 1 if any(repeater.port for repeater in repeaters) else self.ports, self.antennas
        paths: Paths
        if conditions.environment == CLEAR:
            paths = Static(*links, direct_shift_hz(doppler_hz, conditions.heading_deg))
        elif conditions.environment in ENVIRONMENTS:
            paths = LandMobile(
                conditions.environment,
                conditions.speed_kmh,
                *links,
                carrier_hz=carrier_hz,
                heading_deg=conditions.heading_deg,
                seed=seed,
            )
        else:
            paths = named_paths(conditions.environment, *links, seed=random)
        if repeaters:
            return WithRepeaters(paths, repeaters, self.ports, doppler_hz, random)
        return paths
