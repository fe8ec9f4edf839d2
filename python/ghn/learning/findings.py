"""What `ghn learn` says of each value."""

from dataclasses import dataclass
from enum import StrEnum


class Sureness(StrEnum):
    SURE = "sure"
    LIKELY = "likely"
    OPEN = "not settled"


@dataclass(frozen=True)
class Finding:
    """`name` is that of a profile's value. One that is not settled keeps its default."""

    name: str
    sureness: Sureness
    evidence: str


def graded(sure: object, likely: object = True) -> Sureness:
    return Sureness.SURE if sure else Sureness.LIKELY if likely else Sureness.OPEN


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"
