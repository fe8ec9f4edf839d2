"""WAV files, also RF64 and those that a recorder never closed."""

import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import GhnError
from .samples import Block, Datatype, Track, binary_track

_INTEGER, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_DATATYPES = {
    (_INTEGER, 8): "ru8",
    (_INTEGER, 16): "ri16",
    (_INTEGER, 24): "ru8",  # put together by _from_three_octets
    (_INTEGER, 32): "ri32",
    (_FLOAT, 32): "rf32",
    (_FLOAT, 64): "rf64",
}
_AUXI_CENTRE = slice(32, 36)  # where SDR#, HDSDR and SpectraVue put it


def read_wav(path: Path) -> Track:
    """Every channel as real samples; the caller decides whether pairs of them are I and Q."""
    chunks, data = _chunks(path)
    if len(chunks.get(b"fmt ", b"")) < 16 or data is None:
        raise GhnError(f"{path} is not a WAV file, or is cut off before its samples")
    kind, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", chunks[b"fmt "])
    if kind == _EXTENSIBLE:
        kind = int.from_bytes(chunks[b"fmt "][24:26], "little")
    if (kind, bits) not in _DATATYPES or not channels:
        raise GhnError(f"{path} must hold PCM of 8 to 32 bits or floats, not format {kind:#x}")
    datatype = Datatype.named(_DATATYPES[kind, bits])
    track = binary_track(path, datatype, channels * (3 if bits == 24 else 1), [data])
    if bits == 24:
        track = _from_three_octets(track)
    auxi = chunks.get(b"auxi", b"")
    centre = 0 if b"<" in auxi[:4] else int.from_bytes(auxi[_AUXI_CENTRE], "little")  # or is XML
    return replace(track, rate_hz=rate or None, centre_hz=centre or None)


def _chunks(path: Path) -> tuple[dict[bytes, bytes], tuple[int, int] | None]:
    """The start of each chunk before the samples, and the samples' offset and size."""
    chunks: dict[bytes, bytes] = {}
    with path.open("rb") as file:
        start = file.read(12)
        if start[:4] not in (b"RIFF", b"RF64", b"BW64") or start[8:] != b"WAVE":
            return chunks, None
        for _ in range(1000):
            name, size = file.read(4), int.from_bytes(file.read(4), "little")
            offset = file.tell()
            if name == b"data":
                if size == 0xFFFFFFFF:
                    size = int.from_bytes(chunks.get(b"ds64", b"")[8:16], "little")
                rest = path.stat().st_size - offset
                return chunks, (offset, size if 0 < size < rest else rest)
            chunks[name] = file.read(min(size, 64))
            file.seek(offset + size + size % 2)
    return chunks, None


def _from_three_octets(octets: Track) -> Track:
    def read(first: int, count: int) -> Block:
        low, middle, high = (octets.read(first, count).reshape(-1, 3, count) + 1).swapaxes(0, 1)
        return (high + middle / np.float32(256) + low / np.float32(65536) + 1) % 2 - 1

    return replace(octets, read=read, channels=octets.channels // 3)
