"""From a PSDU to the code of each block on the air. 6.4 and 6.6.3."""

import numpy as np
from gnuradio.modemkit.arrays import Integers
from gnuradio.modemkit.errors import InputError

from . import assumed
from .modes import Band

MAX_PSDU_OCTETS = 127
"""aMaxPHYPacketSize, Table 20."""

PREAMBLE = bytes(4)
SFD = b"\xa7"  # Table 18, b0 lowest
FCS_OCTETS = 2


def checked_psdu(psdu: bytes) -> bytes:
    if not isinstance(psdu, bytes | bytearray | memoryview):
        raise InputError(f"a PSDU is bytes, not {type(psdu).__name__}")
    if len(octets := bytes(psdu)) > MAX_PSDU_OCTETS:
        raise InputError(f"a PSDU has at most {MAX_PSDU_OCTETS} bytes, not {len(octets)}")
    return octets


def symbols(band: Band, octets: bytes) -> Integers:
    """Lowest bits first. BPSK sends whether a bit differs from the last one sent."""
    values = np.frombuffer(octets, np.uint8)
    if band.binary:
        return np.bitwise_xor.accumulate(np.unpackbits(values, bitorder="little"))
    return np.stack([values & 15, values >> 4], axis=1).ravel()


def delimiters(band: Band, rate: float) -> list[list[int]]:
    return assumed.repeated_sfd(symbols(band, SFD).tolist(), band.repeats(rate))


def blocks(band: Band, rate: float, psdu: bytes) -> Integers:
    """Table 17: preamble, SFD, the length with a reserved bit of 0, and the PSDU."""
    psdu, repeats = checked_psdu(psdu), band.repeats(rate)
    codes = np.repeat(symbols(band, PREAMBLE + SFD + bytes([len(psdu)]) + psdu), repeats)
    sfd, start = delimiters(band, rate)[0], 8 * len(PREAMBLE) // band.bits * repeats
    codes[start : start + len(sfd)] = sfd
    return codes


def _remainder(octet: int) -> int:
    for _ in range(8):
        octet = octet >> 1 ^ assumed.FCS_POLYNOMIAL * (octet & 1)
    return octet


_REMAINDERS = [_remainder(octet) for octet in range(256)]


def with_fcs(octets: bytes) -> bytes:
    """The octets, and IEEE 802.15.4's frame check sequence after them."""
    crc = 0
    for octet in octets:
        crc = crc >> 8 ^ _REMAINDERS[(crc ^ octet) & 255]
    return bytes(octets) + crc.to_bytes(FCS_OCTETS, "little")


def has_fcs(psdu: bytes) -> bool:
    return len(psdu) > FCS_OCTETS and with_fcs(psdu[:-FCS_OCTETS]) == psdu
