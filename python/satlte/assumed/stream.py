"""Our own format of packets and files in a one-way stream."""

import struct

LOGICAL_CHANNEL = 3
"""Of the packets: the first that LTE leaves to data."""

MOST_PACKET_BYTES = 65535

FILE_HEADER = struct.Struct(">2sB?Q")
"""Before each piece of a file: the mark, the version, whether it is the last, and its offset.

The last packet has the file's length as its offset, and the file's SHA-256 in place of a piece.
"""

FILE_MARK, FILE_VERSION = b"SF", 1
FILE_PIECE_BYTES = 2000

DEFAULT_RNTI, DEFAULT_MCS = 100, 9

NUMBER_BYTES = 8
"""A test packet is its number, and then random bytes with that seed."""
