"""The report that a receiver publishes for monitors. docs/monitor.md describes the format."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import GhnError
from ..pmd.bmat import MAX_BITS

FORMAT, VERSION = "ghn-report", 2
DEFAULT_ADDRESS = "tcp://127.0.0.1:5963"
MOST_PART_OCTETS = 1 << 20
BAD_FRAME_TOPIC = b"bad-frame"
"""To subscribe to it is to ask for the samples around bad frames."""

ARRAYS = {
    # name: element type, and what each axis before the subcarrier's may count
    "mask_dbm_hz": ("<f4", ()),
    "spectrum_dbm_hz": ("<f4", ((1, 2),)),
    "noise_dbm_hz": ("<f4", ((1, 2),)),
    "channel": ("<c8", ((1, 2), (1, 2))),
    "bits": ("|u1", ((2,),)),
    "snr_db": ("<f4", ((2,),)),
    "evm_db": ("<f4", ((2,),)),
    "points": ("<c8", ((2,),)),
    "sent_bits": ("|u1", ((2,),)),
}
PAYLOAD_ARRAYS = {"bits", "snr_db", "evm_db", "points"}
_SAMPLES = ("<c8", ((1, 2),))

_REAL = (int, float)
_MEASURE = (int, float, type(None))
_SUMMARY = {
    "band": str,
    "spacing_hz": _REAL,
    "time_s": _REAL,
    "session": str,
    "counters": dict,
    "directions": list,
}
_COUNTERS = dict.fromkeys(("frames", "blocks", "bad_blocks", "good_octets"), int)
_FRAME = {
    "type": str,
    "header": str,
    "fields": dict,
    "fault": str,
    "snr_db": _MEASURE,
    "evm_db": list,
    "clock_ppm": _MEASURE,
    "carrier_offset_hz": _MEASURE,
    "kind": str,
    "time_s": _REAL,
    "blocks": int,
    "bad_blocks": int,
    "phy_rate_bps": _MEASURE,
    "evm_by_size": list,
    "recent": list,
}
_SIZE = {"stream": int, "bits": int, "evm_db": _REAL, "limit_db": _REAL, "against": str}
_MOMENT = {"time_s": _REAL, "noise_dbm_hz": _MEASURE, "snr_db": _MEASURE}
_DIRECTION = dict.fromkeys(("sid", "did", "blocks", "bad_blocks", "good_octets"), int) | {
    "sent": bool,
    "phy_rate_bps": _MEASURE,
}
_CAPTURE = {"first": int, "position": int, "length": int, "notches_hz": list}


@dataclass(frozen=True, eq=False)
class Report:
    """A receiver's totals since it began, and the details of one recent frame, if there is one."""

    band: str
    spacing_hz: float
    time_s: float
    session: str
    counters: dict[str, int]
    frame: dict[str, Any] | None = None
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)
    directions: list[dict[str, Any]] = field(default_factory=list)
    capture: dict[str, Any] | None = None
    samples: NDArray[Any] | None = None

    def pack(self) -> list[bytes]:
        """The parts of one ZeroMQ message."""
        summary = {name: getattr(self, name) for name in (*_SUMMARY, "frame", "capture")}
        parts = [(name, array.astype(ARRAYS[name][0])) for name, array in self.arrays.items()]
        if (samples := self.samples) is not None:
            step = MOST_PART_OCTETS // 16
            pieces = np.split(samples, range(step, samples.shape[1], step), axis=1)
            parts += [("samples", np.asarray(piece, _SAMPLES[0])) for piece in pieces]
        listed = [{"name": name, "dtype": a.dtype.str, "shape": a.shape} for name, a in parts]
        text = json.dumps(
            {"format": FORMAT, "version": VERSION, **summary, "arrays": listed}, allow_nan=False
        )
        return [text.encode(), *(array.tobytes() for _, array in parts)]

    @classmethod
    def unpack(cls, parts: Sequence[bytes]) -> "Report":
        """The report in a message, checked throughout. What this version lacks is ignored."""
        try:
            summary = json.loads(parts[0])
        except (ValueError, IndexError, RecursionError):
            raise GhnError("a report does not begin with JSON") from None
        if not isinstance(summary, dict) or summary.get("format") != FORMAT:
            raise GhnError(f"a message is not a {FORMAT}")
        if (version := summary.get("version")) not in (1, VERSION):
            raise GhnError(f"a report has version {version!r:.20}, not 1 or {VERSION}")
        if version == 1:
            _upgrade(summary)
        _check(summary, _SUMMARY | {"arrays": list})
        _check(summary["counters"], dict.fromkeys(summary["counters"], int) | _COUNTERS)
        if summary["spacing_hz"] <= 0:
            raise GhnError("a report's spacing_hz is not positive")
        for direction in summary["directions"]:
            _check(direction, _DIRECTION)
        if (frame := summary.get("frame")) is not None:
            _check_frame(frame)
        arrays, samples = _arrays(summary["arrays"], parts[1:])
        if (capture := summary.get("capture")) is not None:
            _check(capture, _CAPTURE)
            if frame is None or samples is None:
                raise GhnError("a report's capture lacks its frame or its samples")
        values = {name: summary[name] for name in _SUMMARY}
        return cls(**values, frame=frame, arrays=arrays, capture=capture, samples=samples)


def _upgrade(summary: dict[str, Any]) -> None:
    """Gives a report of version 1 the keys of version 2."""
    summary |= {"directions": [], "capture": None}
    if isinstance(frame := summary.get("frame"), dict):
        frame |= {"kind": frame.get("type"), "time_s": summary.get("time_s"), "phy_rate_bps": None}
        frame |= {"blocks": 0, "bad_blocks": 0, "evm_by_size": [], "recent": []}


def _check_frame(frame: Any) -> None:
    _check(frame, _FRAME)
    for level in frame["evm_db"]:
        _check({"evm_db": level}, {"evm_db": _MEASURE})
    for moment in frame["recent"]:
        _check(moment, _MOMENT)
    for size in frame["evm_by_size"]:
        _check(size, _SIZE)
        if size["stream"] not in (1, 2) or not 1 <= size["bits"] <= MAX_BITS:
            raise GhnError("a report's evm_by_size names no stream or no constellation")


def _check(values: Any, kinds: dict[str, Any]) -> None:
    for name, kind in kinds.items():
        if not (isinstance(values, dict) and name in values and isinstance(values[name], kind)):
            raise GhnError(f"a report's {name:.40} is missing or of the wrong type")
        if isinstance(values[name], _REAL) and not abs(values[name]) < 1 << 63:
            raise GhnError(f"a report's {name:.40} is out of range")


def _arrays(
    listed: list[Any], parts: Sequence[bytes]
) -> tuple[dict[str, NDArray[Any]], NDArray[Any] | None]:
    """Those over subcarriers, and the samples joined."""
    if len(listed) != len(parts):
        raise GhnError(f"a report lists {len(listed)} arrays and holds {len(parts)}")
    arrays, pieces = {}, []
    for entry, part in zip(listed, parts, strict=True):
        _check(entry, {"name": str, "dtype": str, "shape": list})
        name, shape = entry["name"], entry["shape"]
        if name not in (*ARRAYS, "samples"):
            continue
        dtype, axes = ARRAYS.get(name, _SAMPLES)
        if not (
            entry["dtype"] == dtype
            and len(shape) == len(axes) + 1
            and all(type(size) is int and size > 0 for size in shape)
            and all(size in valid for size, valid in zip(shape, axes, strict=False))
            and math.prod(shape) * np.dtype(dtype).itemsize == len(part)
        ):
            raise GhnError(f"a report's array {name} has the wrong type, shape or size")
        array = np.frombuffer(part, dtype).reshape(shape)
        if name in ARRAYS:
            arrays[name] = array
        else:
            pieces.append(array)
    if len(set(map(len, pieces))) > 1:
        raise GhnError("a report's samples differ in their number of ports")
    if len({array.shape[-1] for array in arrays.values()}) > 1:
        raise GhnError("a report's arrays differ in their number of subcarriers")
    if 0 < len(PAYLOAD_ARRAYS & arrays.keys()) < len(PAYLOAD_ARRAYS):
        raise GhnError(f"a report holds only some of {', '.join(sorted(PAYLOAD_ARRAYS))}")
    return arrays, np.hstack(pieces) if pieces else None
