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
