"""The files of GNU Radio's File Meta Sink, with their headers inline or detached."""

import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from ..errors import InputError
from .samples import Datatype, Track, binary_track
from .tracks import retuned

_FIXED_OCTETS = 149  # of a header, before its extra items
_MOST_EXTRA_OCTETS = 1 << 20
_MAX_CHANNELS = 64
_KINDS = {0: "i8", 1: "i16", 2: "i32", 3: "i32", 4: "i64", 5: "f32", 6: "f64"}
_LAYOUTS = {3: ">i", 4: ">d", 0x0B: ">Q", 0x0D: ">q"}  # by the tag of a serialised PMT


def headers_of(path: Path) -> Path | None:
    """The file that holds the headers of this recording, if File Meta Sink wrote it."""
    for name in (Path(f"{path}.hdr"), path):
        if name.is_file():
            with name.open("rb") as file:
                start = file.read(_FIXED_OCTETS)
            if _item(start, "strt") is not None and _item(start, "rx_rate") is not None:
                return name
    return None


def read_file_meta(path: Path, headers: Path, ports: int | None) -> Track:
    if path.suffix == ".hdr" and path.with_suffix("").is_file():
        path = path.with_suffix("")
    spans, forms, tunings = [], set(), []
    size, place = path.stat().st_size, 0
    with headers.open("rb") as file:
        for header in _headers(file, headers):
            place = file.tell() if headers == path else place
            octets = int(_item(header, "bytes"))
            if not octets and not _header_follows(file):
                octets = size  # the flowgraph never closed the file
            spans.append((place, max(0, min(octets, size - place))))
            place += spans[-1][1]
            if headers == path:
                file.seek(place)
            if spans[-1][1]:
                forms.add(tuple(_item(header, n) for n in ("type", "cplx", "size", "rx_rate")))
                tunings.append((spans[-1][1], _item(header, "rx_freq")))
    if len(forms) != 1:
        cause = "its sample rate or type changes on the way" if forms else "it holds no samples"
        raise InputError(f"cannot read {path}: {cause}")
    kind, is_complex, item_octets, rate_hz = forms.pop()
    datatype = Datatype.named(("c" if is_complex else "r") + _KINDS.get(kind, "f32"))
    channels, rest = divmod(item_octets or 0, datatype.octets)
    if kind not in _KINDS or rest or not 1 <= channels <= _MAX_CHANNELS:
        raise InputError(
            f"{headers} is damaged: no items are of type {kind} and size {item_octets}"
        )
    channels = int(channels if channels > 1 else ports or 1)
    track = binary_track(path, datatype, channels, spans)
    first, captures = 0, []
    for octets, centre_hz in tunings:
        captures.append((first, centre_hz))
        first += octets // (datatype.octets * channels)
    files = tuple(dict.fromkeys((path, headers)))
    rate_hz = rate_hz if rate_hz and 1 < rate_hz < 1e15 else None  # 1 is the block's default
    return retuned(replace(track, rate_hz=rate_hz, files=files), captures)


def _headers(file: IO[bytes], path: Path) -> Iterator[bytes]:
    while len(header := file.read(_FIXED_OCTETS)) == _FIXED_OCTETS:
        extra, octets = (_item(header, "strt") or 0) - _FIXED_OCTETS, _item(header, "bytes")
        if not (0 <= extra <= _MOST_EXTRA_OCTETS and isinstance(octets, int) and octets >= 0):
            place = file.tell() - _FIXED_OCTETS
            raise InputError(f"{path} is damaged: no File Meta Sink header is at byte {place}")
        yield header + file.read(int(extra))


def _header_follows(file: IO[bytes]) -> bool:
    start = file.read(_FIXED_OCTETS)
    file.seek(-len(start), 1)
    return _item(start, "strt") is not None


def _item(header: bytes, name: str) -> Any:
    """A number or a truth value of a serialised dictionary, found by its name; or None.

    pmt's own reader is not used, because it allocates whatever a damaged length says.
    """
    value = header.partition(b"\2" + struct.pack(">H", len(name)) + name.encode())[2][:9]
    if value[:1] in (b"\0", b"\1"):
        return value[0] == 0
    layout = _LAYOUTS.get(value[0]) if len(value) > 4 else None
    return struct.unpack_from(layout, value.ljust(9, b"\0"), 1)[0] if layout else None
