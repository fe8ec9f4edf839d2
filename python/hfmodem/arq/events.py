"""What an ARQ station tells the system around it."""

from dataclasses import dataclass
from typing import Literal

EventKind = Literal[
    "connected", "received", "sent", "rate", "power", "frequency", "disconnected", "abandoned"
]


@dataclass(frozen=True)
class ArqEvent:
    """By `kind`:

    received: `octets` are the next of a message, of which `value` are still to come.
    sent: the other station has delivered a message of `value` octets.
    rate: superframes now go at `value` bit/s.
    power: the radio should send with more (+1) or less (-1).
    frequency: the link is suspended, with its data kept, so that another can be found.
    abandoned: the call is given up. A message that was under way will come again from its start.
    """

    time_s: float
    kind: EventKind
    value: int = 0
    octets: bytes = b""


@dataclass
class Counters:
    """Of what this station sent. lost_blocks had to go again; refused is by the digest."""

    superframes: int = 0
    blocks: int = 0
    lost_blocks: int = 0
    refused: int = 0
    unanswered: int = 0
