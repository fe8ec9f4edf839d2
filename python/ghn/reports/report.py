"""The report that a receiver publishes for monitors. docs/monitor.md describes the format."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import GhnError

FORMAT, VERSION = "ghn-report", 1
DEFAULT_ADDRESS = "tcp://127.0.0.1:5963"
MOST_PART_OCTETS = 1 << 20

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
}
PAYLOAD_ARRAYS = {"bits", "snr_db", "evm_db", "points"}

_REAL = (int, float)
_MEASURE = (int, float, type(None))
_SUMMARY = {"band": str, "spacing_hz": _REAL, "time_s": _REAL, "session": str, "counters": dict}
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
}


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

    def pack(self) -> list[bytes]:
        """The parts of one ZeroMQ message."""
        summary = {name: getattr(self, name) for name in (*_SUMMARY, "frame")}
        listed = [
            {"name": name, "dtype": ARRAYS[name][0], "shape": array.shape}
            for name, array in self.arrays.items()
        ]
        text = json.dumps(
            {"format": FORMAT, "version": VERSION, **summary, "arrays": listed}, allow_nan=False
        )
        data = [array.astype(ARRAYS[name][0]).tobytes() for name, array in self.arrays.items()]
        return [text.encode(), *data]

    @classmethod
    def unpack(cls, parts: Sequence[bytes]) -> "Report":
        """The report in a message, checked throughout. What this version lacks is passed by."""
        try:
            summary = json.loads(parts[0])
        except (ValueError, IndexError, RecursionError):
            raise GhnError("a report does not begin with JSON") from None
        if not isinstance(summary, dict) or summary.get("format") != FORMAT:
            raise GhnError(f"a message is not a {FORMAT}")
        if summary.get("version") != VERSION:
            raise GhnError(f"a report has version {summary.get('version')!r:.20}, not {VERSION}")
        _check(summary, _SUMMARY | {"arrays": list})
        _check(summary["counters"], dict.fromkeys(summary["counters"], int) | _COUNTERS)
        if summary["spacing_hz"] <= 0:
            raise GhnError("a report's spacing_hz is not positive")
        if (frame := summary.get("frame")) is not None:
            _check(frame, _FRAME)
            for level in frame["evm_db"]:
                _check({"evm_db": level}, {"evm_db": _MEASURE})
        values = {name: summary[name] for name in _SUMMARY}
        return cls(**values, frame=frame, arrays=_arrays(summary["arrays"], parts[1:]))


def _check(values: Any, kinds: dict[str, Any]) -> None:
    for name, kind in kinds.items():
        if not (isinstance(values, dict) and name in values and isinstance(values[name], kind)):
            raise GhnError(f"a report's {name:.40} is missing or of the wrong type")
        if isinstance(values[name], _REAL) and not abs(values[name]) < 1 << 63:
            raise GhnError(f"a report's {name:.40} is out of range")


def _arrays(listed: list[Any], parts: Sequence[bytes]) -> dict[str, NDArray[Any]]:
    if len(listed) != len(parts):
        raise GhnError(f"a report lists {len(listed)} arrays and holds {len(parts)}")
    arrays = {}
    for entry, part in zip(listed, parts, strict=True):
        _check(entry, {"name": str, "dtype": str, "shape": list})
        name, shape = entry["name"], entry["shape"]
        if name not in ARRAYS:
            continue
        dtype, axes = ARRAYS[name]
        if not (
            entry["dtype"] == dtype
            and len(shape) == len(axes) + 1
            and all(type(size) is int and size > 0 for size in shape)
            and all(size in valid for size, valid in zip(shape, axes, strict=False))
            and math.prod(shape) * np.dtype(dtype).itemsize == len(part)
        ):
            raise GhnError(f"a report's array {name} has the wrong type, shape or size")
        arrays[name] = np.frombuffer(part, dtype).reshape(shape)
    if len({array.shape[-1] for array in arrays.values()}) > 1:
        raise GhnError("a report's arrays differ in their number of subcarriers")
    if 0 < len(PAYLOAD_ARRAYS & arrays.keys()) < len(PAYLOAD_ARRAYS):
        raise GhnError(f"a report holds only some of {', '.join(sorted(PAYLOAD_ARRAYS))}")
    return arrays
