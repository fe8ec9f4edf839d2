"""Capture files that Wireshark opens: the classic pcap format, with times in nanoseconds."""

import struct
from typing import IO

ETHERNET = 1
PHY_FRAMES = 147
"""LINKTYPE_USER0, for the frames of a standard that has no link type of its own."""

SNAP_OCTETS = 262_144
"""The longest record that Wireshark takes. A longer packet is cut, and its record says so."""

_NANOSECOND_MAGIC = 0xA1B23C4D
_VERSION = (2, 4)


class PcapWriter:
    """Writes packets to an open file, which stays the caller's to close."""

    def __init__(self, file: IO[bytes], link_type: int = ETHERNET) -> None:
        self._file = file
        file.write(
            struct.pack("<IHHiIII", _NANOSECOND_MAGIC, *_VERSION, 0, 0, SNAP_OCTETS, link_type)
        )

    def write(self, packet: bytes, time_s: float) -> None:
        """`time_s` is since 1970, or since the start of a recording."""
        seconds, nanoseconds = divmod(max(0, round(time_s * 1e9)), 1_000_000_000)
        kept = packet[:SNAP_OCTETS]
        record = struct.pack("<IIII", seconds % (1 << 32), nanoseconds, len(kept), len(packet))
        self._file.write(record + kept)
