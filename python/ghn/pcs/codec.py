"""Headers to octets and back, with their check sequences. G.9963 7.1.2.3."""

from binascii import crc_hqx

from ..fields import FieldError
from ..profiles import Hcs
from .header import HEADER_TYPES, Header, TimedHeader

BLOCK_OCTETS = 21
"""The header, and its extended part, each with the HCS."""

_DRI, _EHI, _HSI = 0x02, 0x04, 0x08
_MIRRORED = bytes(int(f"{octet:08b}"[::-1], 2) for octet in range(256))


def check_sequence(octets: bytes, hcs: Hcs = Header.hcs) -> bytes:
    """The HCS: x^16 + x^12 + x^5 + 1 over the bits in sending order, highest coefficient first."""
    preset, inverted, backward = hcs
    register = crc_hqx(octets.translate(_MIRRORED), preset) ^ 0xFFFF * inverted
    return register.to_bytes(2, "little") if backward else register.to_bytes(2).translate(_MIRRORED)


def is_intact(block: bytes, hcs: Hcs = Header.hcs) -> bool:
    return check_sequence(block[:-2], hcs) == block[-2:]


def is_extended(block: bytes) -> bool:
    """EHI."""
    return bool(block[3] & _EHI)


def is_repeated(block: bytes) -> bool:
    """HSI."""
    return bool(block[3] & _HSI)


def pack_header(header: Header, hcs: Hcs | None = None) -> bytes:
    """21 octets, or 42 with an extension. The HCS is the header's own, unless one is given."""
    core = bytearray(header.pack().ljust(BLOCK_OCTETS - 2, b"\0"))
    core[0] |= header.FT
    core[3] |= _DRI * isinstance(header, TimedHeader) | _EHI * bool(header.extension)
    blocks = [bytes(core), header.extension] if header.extension else [bytes(core)]
    return b"".join(block + check_sequence(block, hcs or header.hcs) for block in blocks)


def unpack_header(octets: bytes, hcs: Hcs = Header.hcs) -> Header:
    """The header of 21 or 42 octets, or a FieldError that names what is wrong with it."""
    if len(octets) < BLOCK_OCTETS or len(octets) != BLOCK_OCTETS * (1 + is_extended(octets)):
        raise FieldError(f"a header has 21 bytes, or 42 with EHI, not {len(octets)}")
    core, extension = octets[:BLOCK_OCTETS], octets[BLOCK_OCTETS:]
    if not is_intact(core, hcs) or (extension and not is_intact(extension, hcs)):
        raise FieldError("the header's HCS is wrong")
    kind = HEADER_TYPES.get(core[0] & 0x0F)
    if kind is None:
        raise FieldError(f"FT {core[0] & 0x0F} is reserved")
    if bool(core[3] & _DRI) != issubclass(kind, TimedHeader):
        raise FieldError(f"DRI is wrong for a {kind.NAME} frame")
    return kind(**kind.read_fields(core), extension=extension[:-2])
