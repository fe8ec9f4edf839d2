"""The G.9960 values that no available text gives. docs/conformance.md lists them.

Each is the project's value until a later edition or a capture of a real modem corrects it. A
profile (profiles.py) replaces them for one band plan.
"""

OFB_IDS = {"pb25": 1, "pb50": 2, "pb100": 3, "tb50": 2, "tb100": 3}

AMATEUR_MARGIN_SUBCARRIERS = 1
"""A subcarrier this close to an amateur band is masked."""

SIX_METRE_BAND_KHZ = (50_000, 54_000)
NOTCH_DBM_HZ = -85.0

POWER_LINE_PREAMBLE_SEED = 0x05FA
PHONE_LINE_PREAMBLE_SEED = 0x012A
PREAMBLE_GAIN = 8**0.5

SYMBOL_SEED = 0x1FFF
"""Of the constellation scrambler, as the 2009 text has it."""

THREE_BIT_POINTS = (-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j, -3 - 1j, 1 - 3j, -1 + 3j, 3 + 1j)

DURATION_STEP_NS = 250
"""The duration field counts the whole frame in these steps, rounded up."""

MAP_BAT_ID = 1
MAP_GI_ID = 7

EXTENSION_OCTETS = 19
"""The extended header: these octets and an HCS of their own, coded like the first 21."""

SET_UP_MANAGEMENT, SET_UP_DATA = 0b0001, 0b0101
"""CNN_MNGMT. 7.1.2.3.2.3.1 lists the four codes that set up or reset, but not which is which."""
