"""What M.2047 has lost or leaves to the network, of SAT-OFDM's downlink in enhancing mode."""

FILLER_TIMER = 120
"""Subframes without a new block, after which filler completes the long interleaver's array."""

LOW_PAPR_FLAGS = (1, 2, 3, 4, 6, 7, 8, 9)
"""The subframe that each of the MIB's first 8 spare bits marks as DFT-spread."""

CENTRE_RATIO_DB = 6.0
"""theta3 of frequency reuse, for a terminal's own beam over its strongest neighbour."""

OVERLAP_RATIOS_DB = (5.0, -1.8)
"""theta4 and theta5 of coordinated beams, for its own beam over the two strongest together.

Over the strongest alone the ratio is 0 dB both where two beams meet and where three do.
"""

CENTRE_DELAYS_S = (0.3e-3, 1.2e-3)
"""theta1 and theta2. A network sets them from its beam's size and elevation."""

CYCLIC_DELAYS = (0, 32, 64)
"""d_i of coordinated beams, in Ts: about 1 us apart, and well inside the prefix."""

PREDICTION_GAIN = 0.0
"""G of downlink power control."""

POWER_WINDOW = 600
"""Subframes over which a terminal averages the SNR that it reports for that."""

POWER_RANGE_DB = (-6.0, 3.0)
"""Of a terminal's data, against the pilots: the range of LTE's P_A."""

FADE_DB, FADED_TERMINALS, FADED_SUBCARRIERS = 3.0, 4, 72
"""B0, B1 and B2."""
