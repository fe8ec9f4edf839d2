"""The metadata of a SigMF recording, and the track that it describes."""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..text import quantity, shortened
from .samples import Datatype, Track, binary_track
from .tracks import retuned

MAX_CHANNELS = 64


class Metadata:
    """Gives each global field with its type checked, or None where it is absent."""

    def __init__(self, text: str, path: Path) -> None:
        self.path = path
        try:
            whole = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is not JSON, as SigMF metadata must be: {error}") from None
        if not isinstance(whole, dict) or not isinstance(whole.get("global"), dict):
            raise InputError(f'{path} is not SigMF metadata: it has no "global" object')
        self.fields, self.captures = whole["global"], whole.get("captures") or [{}]
        if not isinstance(self.captures, list) or {*map(type, self.captures)} != {dict}:
            raise InputError(f'{path}: "captures" must be a list of objects')

    def text(self, key: str) -> str | None:
        value = self.fields.get(key)
        if value is not None and not (isinstance(value, str) and "\0" not in value):
            raise InputError(f"{self.path}: {key} must be text")
        return value

    def number(self, key: str, fields: dict[str, Any] | None = None) -> float | None:
        value = (self.fields if fields is None else fields).get(key)
        try:
            return None if value is None else quantity(str(value), "Hz")
        except InputError:
            shown = shortened(repr(value))
            raise InputError(f"{self.path}: {key} must be a number, not {shown}") from None

    def count(self, key: str, default: int, fields: dict[str, Any] | None = None) -> int:
        value = self.number(key, fields)
        if value is not None and (value < 0 or value != math.floor(value)):
            raise InputError(f"{self.path}: {key} must be a whole number, not {value:g}")
        return default if value is None else int(value)

    def track(self, data: Path, offset: int, octets: int) -> Track:
        name = self.text("core:datatype")
        try:
            datatype = Datatype.named(name or "")
        except InputError as error:
            raise InputError(
                f"{self.path}: core:datatype {error if name else 'is missing'}"
            ) from None
        channels = self.count("core:num_channels", 1)
        if not 1 <= channels <= MAX_CHANNELS:
            raise InputError(f"{self.path}: core:num_channels must be from 1 to {MAX_CHANNELS}")
        end = offset + octets - self.count("core:trailing_bytes", 0)
        spans = self._spans(offset, end, datatype.octets * channels)
        track = binary_track(data, datatype, channels, spans)
        starts = [self.count("core:sample_start", 0, capture) for capture in self.captures]
        centres = [self.number("core:frequency", capture) for capture in self.captures]
        notes = (*track.notes, *self._gaps(starts))
        track = replace(track, rate_hz=self.number("core:sample_rate"), metadata=self, notes=notes)
        return retuned(track, [*zip(starts, centres, strict=True)])

    def dataset(self) -> str | None:
        """The name of the data file, where it is not the metadata's own."""
        return Path(self.text("core:dataset") or "").name or None

    def _gaps(self, starts: list[int]) -> list[str]:
        behind = [
            self.count("core:global_index", 0, capture) - start
            for start, capture in zip(starts, self.captures, strict=True)
            if "core:global_index" in capture
        ]
        lost = behind[-1] - behind[0] if behind else 0
        return [f"{lost} samples were lost in recording; positions do not count them"] * (lost > 0)

    def _spans(self, offset: int, end: int, frame_octets: int) -> list[tuple[int, int]]:
        """Where the samples lie, around any headers that the captures have."""
        spans, sample = [], 0
        for capture in self.captures:
            if header := self.count("core:header_bytes", 0, capture):
                start = max(sample, self.count("core:sample_start", 0, capture))
                spans.append((offset, (start - sample) * frame_octets))
                offset, sample = offset + spans[-1][1] + header, start
        spans.append((offset, end - offset))
        return [(start, max(0, min(size, end - start))) for start, size in spans]
