"""The classes of terminal of M.2047, and their link budgets in free space."""

import math
from dataclasses import dataclass

from gnuradio.modemkit.errors import InputError

from ..assumed import channel as assumed
from .checks import within

LIGHT_M_S = 299_792_458.0
DOWNLINK_HZ = 2185e6
UPLINK_HZ = 1995e6
"""The middles of the bands."""

SATELLITE_EIRP_DBW = 73.0
"""Of one carrier."""

HOP_DELAY_S = 0.24
"""From a terminal to the gateway."""

BLOCK_HZ = 180e3
_BOLTZMANN_DB = 10 * math.log10(1.380649e-23)


@dataclass(frozen=True)
class TerminalClass:
    """What a class of terminal can do."""

    name: str
    power_dbm: float
    gain_dbi: float
    g_over_t_db: float
    fastest_kmh: float

    def downlink_snr_db(self, prbs: int = 25) -> float:
        """On each subcarrier of a carrier of `prbs` resource blocks, at the beam's centre."""
        return _snr_db(SATELLITE_EIRP_DBW + self.g_over_t_db, DOWNLINK_HZ, prbs)

    def uplink_snr_db(self, prbs: float = 1) -> float:
        """On each subcarrier, with the terminal's whole power in `prbs` resource blocks."""
        eirp_dbw = self.power_dbm - 30 + self.gain_dbi
        return _snr_db(eirp_dbw + assumed.SATELLITE_G_OVER_T_DB, UPLINK_HZ, prbs)


TERMINALS = {
    terminal.name: terminal
    for terminal in (
        TerminalClass("handheld-3", 24, 0, -24.6, 500),
        TerminalClass("handheld-2", 27, 0, -24.6, 500),
        TerminalClass("handheld-1", 33, 0, -24.6, 500),
        TerminalClass("portable", 33, 2, -21, 500),
        TerminalClass("vehicular", 39, 4, -20, 1000),
        TerminalClass("transportable", 33, 14, -9, 0),
    )
}


def terminal_class(name: str) -> TerminalClass:
    """By its name. A plain "handheld" is the weakest, of power class 3."""
    if (found := TERMINALS.get("handheld-3" if name == "handheld" else name)) is None:
        raise InputError(f"the terminal is one of handheld, {', '.join(TERMINALS)}, not {name}")
    return found


def path_loss_db(carrier_hz: float) -> float:
    return 20 * math.log10(4 * math.pi * assumed.DISTANCE_M * carrier_hz / LIGHT_M_S)


def doppler_hz(speed_kmh: float, carrier_hz: float = DOWNLINK_HZ) -> float:
    """The highest shift at that speed."""
    return speed_kmh / 3.6 * carrier_hz / LIGHT_M_S


def _snr_db(eirp_and_g_over_t_db: float, carrier_hz: float, prbs: float) -> float:
    within("the number of resource blocks", prbs, 1 / 12, 550)
    noise_db = _BOLTZMANN_DB + 10 * math.log10(prbs * BLOCK_HZ)
    return eirp_and_g_over_t_db - path_loss_db(carrier_hz) - noise_db
