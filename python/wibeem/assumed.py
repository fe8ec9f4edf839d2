"""What the text leaves out, misprints or leaves to the maker. docs/wibeem.md lists them."""

BPSK_CHIPS = "111101011001000"
"""Of a 0, first chip first, as in IEEE 802.15.4. So are the differential encoding and the raised
cosine of roll-off 1."""

SPACING_915_HZ = 2e6
"""Between channels 1 to 10, as in IEEE 802.15.4. The text's formula has lost its factor."""

FCS_POLYNOMIAL = 0x8408
"""IEEE 802.15.4's CRC-16, reflected, from 0. It belongs to the MAC, and is only reported."""

ED_FLOOR_DBM = -85.0
"""Level 0: the sensitivity of 6.6.3.10, taken for BPSK too. 6.7.8 allows up to 10 dB more."""

ED_STEP_DB = 0.25
"""Level 255 is then -21.25 dBm, near the greatest input of 6.7.7."""

CCA_THRESHOLD_DBM = -75.0
"""The most that 6.7.10 allows."""

LQI_SNR_DB = (-12.0, 20.0)
"""The energy of a chip over the noise density at LQI 0, where the slowest rate ends, and at 255."""

FULL_SCALE_DBM = 0.0
"""The power of samples of size 1, unless the user has calibrated the radio."""

DEFAULT_CHANNEL = 11
DEFAULT_CCA_MODE = 1
DEFAULT_TRANSMIT_POWER = 0x00
"""0 dBm, within 1 dB."""


def repeated_sfd(symbols: list[int], repeats: int) -> list[list[int]]:
    """The SFD below 250 kbit/s. The first form is sent, and both are received.

    6.4.2.3 repeats the field; 6.6.3.4 would repeat each symbol, as in the rest of the PPDU.
    """
    by_field, by_symbol = symbols * repeats, [code for code in symbols for _ in range(repeats)]
    return [by_field] if by_field == by_symbol else [by_field, by_symbol]
