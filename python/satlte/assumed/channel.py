"""The satellite channel. M.2047 gives powers and antenna gains, but no model."""

AMPLIFIER_SMOOTHNESS = 2.0
"""p of Rapp's model."""

DISTANCE_M = 38_000e3
"""From the satellite to a terminal."""

SATELLITE_G_OVER_T_DB = 23.0
"""In dB/K: the receive gain of 50 dB, at 500 K."""

ELEVATION_DEG = 40.0
"""Of the satellite: that of the land-mobile channel's measurements."""

HEADING_DEG = 45.0
"""Between a terminal's course and the satellite's azimuth. It sets the direct ray's Doppler."""

BEAM_EDGE_DB = 3.0
"""How far a beam has fallen halfway to its neighbour's centre."""

REPEATER_PROFILE = "EVA"
"""The delay profile between a ground repeater and a terminal."""

URBAN_LENGTHS_M = ((5.2, 3.7, 3.0), 1.7, 2.2)
"""The land-mobile channel's frames, correlation and transition in a city: the suburb's."""
