"""Random access, narrow blocks and the terminal's antennas."""

PRACH_SUBFRAMES = {"4": 6, "5": 9, "Sat1": 4}
"""That a burst takes with its guard. For 4 and 5 the guard is about as long as the prefix. Sat1's
printed guard fits no whole number of subframes."""

PRACH_FIRST_SUBFRAME = 1
"""Of a frame's first occasion, as in most of LTE's configurations."""

PREAMBLE_GROUPS = (16, 16, 16, 16)
"""The number of preambles in groups 1 to 4, in order."""

REFERENCE_MARGIN_S = 0.53e-3
"""How late a preamble from the reference point arrives, so that nearer terminals are not early:
half of Sat1's guard."""

NARROW_PLACE = 0
"""Which of a resource block's narrow channels a terminal uses, from the lowest."""

ANTENNA_MARGIN_DB = 3.0
"""A terminal alternates between its antennas, unless one hears the beam better by more."""
