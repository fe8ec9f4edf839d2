"""The times of 8.11.1, in seconds, and the requests that are repeated until they are answered."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from ..management import Message

ANSWER_S = 0.1
"""A request is answered within this time."""
RETRY_S = 0.2
"""A request with no answer may be repeated after this time."""
ESTIMATION_S = 0.4
"""The transmitter ends an estimation this long after it confirmed it (8.11.1.1.6)."""
SLOT_S = 0.8
"""The domain master takes back a PROBE slot after this time (8.11.1.1.8)."""

TRIES = 8
"""How often a request is sent at most. The Recommendation leaves that open."""

Key = TypeVar("Key", bound=Hashable)


class Outgoing(NamedTuple):
    did: int
    message: Message


@dataclass
class _Attempts:
    due_s: float
    left: int = TRIES


class Retries(Generic[Key]):
    """Says when to send each open request, first and again, and when to give it up."""

    def __init__(self, interval_s: float = RETRY_S) -> None:
        self._interval_s = interval_s
        self._open: dict[Key, _Attempts] = {}

    def open(self, key: Key, due_s: float) -> None:
        self._open[key] = _Attempts(due_s)

    def close(self, key: Key) -> bool:
        """Whether it was open."""
        return self._open.pop(key, None) is not None

    def keys(self) -> list[Key]:
        return list(self._open)

    def __contains__(self, key: Key) -> bool:
        return key in self._open

    def __bool__(self) -> bool:
        return bool(self._open)

    def poll(self, now_s: float) -> tuple[list[Key], list[Key]]:
        """The requests to send now, and those that are given up now."""
        due = [key for key, attempts in self._open.items() if now_s >= attempts.due_s]
        failed = [key for key in due if not self._open[key].left]
        for key in due:
            self._open[key] = _Attempts(now_s + self._interval_s, self._open[key].left - 1)
        for key in failed:
            del self._open[key]
        return [key for key in due if key not in failed], failed
