"""MAC, RLC and the link, where M.2047 has lost a value or leaves it to the network."""

POWER_LOOP_GAIN = 1.0
"""G1: the share of the commands in flight by which the gateway corrects its error."""

POWER_ALPHA = 0.0
"""The terminal steps by the last command, less alpha times the one before."""

POWER_THRESHOLD_DB = 2.0
"""T: the error beyond which the commands are +3 and -1 dB."""

CQI_MCS_BITS = 4
"""n: the bits of the 5-bit CQI that choose a row of LTE's table. The rest is the power level."""

CODING_GAP_DB = 2.6
"""From Shannon's bound to the SNR at which a long block is decoded, with an estimated channel.
It gives the thresholds of the CQI, and the scheduler's choices."""

RLC_NUMBER_BITS = 16
"""Release 13's long sequence number. Release 8's window is barely one round trip."""

POLL_PDUS = 32
STATUS_PROHIBIT_MS = 40
RLC_REPEATS = 32
"""pollPDU, t-StatusProhibit and maxRetxThreshold."""

MARGIN_DB = 2
"""Above the SNR that a block needs, for what changes while a report crosses the hop."""

SOUNDING_TARGET_DB = 6.0
CONTROL_TARGET_DB = 4.0
"""The SNRs at which power control aims the sounding signal and PUCCH. PUSCH's is that of its
block, with the margin."""

BUNDLES = (1, 2, 3, 4, 6, 8, 12, 20)
"""A BMSat uplink block's subframes, for each value of the grant's cyclic shift field."""

ACCESS_SUBFRAMES = {"sat-ofdm": 6, "bmsat": 8}
"""Of a terminal's first block, which is narrow or bundled."""

ACCESS_PERIOD_MS = 128
"""Between access occasions. SAT-OFDM's uplink HARQ repeats after a multiple of it: 512 ms."""

ACCESS_ATTEMPTS = 8
ACCESS_BACKOFF_MS = 160
"""How often a terminal tries, and the longest that it adds at random between two tries."""

STANDING_GRANT_MS = 32
"""A terminal gets a small grant this often unasked: a scheduling request costs a round trip."""
