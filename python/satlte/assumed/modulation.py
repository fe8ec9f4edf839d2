"""BMSat only names its 16APSK. These are the 4+12 points and the labels of DVB-S2."""

APSK_RING_RATIO = 2.85
"""The outer ring's radius over the inner one's."""

APSK_OUTER_DEGREES = (45, -45, 135, -135, 15, -15, 165, -165, 75, -75, 105, -105)
"""The angles of labels 0 to 11."""

APSK_INNER_DEGREES = (45, -45, 135, -135)
"""The angles of labels 12 to 15."""
