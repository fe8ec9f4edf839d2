"""PRACH format Sat1, and the delay to a beam's reference point. M.2047 1.1.3.4.2, 1.1.3.7.1.

Sat1's prefix is longer than its period, so a correlation peak fits two delays.
`uplink.prach_receiver` tells them apart by where the burst begins and ends.
"""

from gnuradio.modemkit.errors import InputError

from ..assumed import uplink as assumed
from ..uplink.prach import Format

SAT1 = Format("Sat1", 41024, periods=2, subframes=assumed.PRACH_SUBFRAMES["Sat1"])


def preamble_advance_s(
    reference_delay_s: float, margin_s: float = assumed.REFERENCE_MARGIN_S
) -> float:
    """How long before the occasion, by the downlink's timing, a terminal sends its preamble.

    `reference_delay_s` is what the beam broadcasts: one way, to its reference point. A preamble
    from there arrives `margin_s` late.
    """
    if not 0 <= reference_delay_s <= 2:
        raise InputError(f"the delay to the reference point is 0 to 2 s, not {reference_delay_s}")
    return 2 * reference_delay_s - margin_s


def round_trip_s(
    delay_s: float, reference_delay_s: float, margin_s: float = assumed.REFERENCE_MARGIN_S
) -> float:
    """The terminal's whole timing advance, from the delay at which its preamble was found."""
    return preamble_advance_s(reference_delay_s, margin_s) + delay_s
