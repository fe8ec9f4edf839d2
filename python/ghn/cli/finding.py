"""A line of `ghn doctor`."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Finding:
    """`advice` is empty where all is well. `values` are the figures in `found`, for programs."""

    topic: str
    found: str
    advice: str = ""
    values: dict[str, Any] = field(default_factory=dict)
