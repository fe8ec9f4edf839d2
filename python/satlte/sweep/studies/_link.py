"""What the studies of the whole link share."""

from dataclasses import replace

from gnuradio.modemkit.errors import InputError
from numpy.random import Generator

from ...link.features import Features
from ...link.scenario import Scenario, usual_conditions
from ...link.session import Direction, Session

_MOST_BYTES_A_MS = 230


def scenario(terminal: str, channel: str, speed_kmh: float, loss_db: float = 0) -> Scenario:
    conditions = usual_conditions(terminal)
    return Scenario(
        Features(), replace(conditions, environment=channel, speed_kmh=speed_kmh, loss_db=loss_db)
    )


def run(
    scenario: Scenario,
    random: Generator,
    down: bytes,
    up: bytes,
    limit_ms: int | None = None,
    gap_ms: float = 0,
) -> Session:
    """Until the files have arrived, or for `limit_ms` after access."""
    session = Session(replace(scenario, seed=int(random.integers(1 << 30))), down, up, gap_ms)
    session.run(limit_ms)
    if session.failure and not (limit_ms and session.connected_ms):
        raise InputError(f"{session.failure}: try another seed")
    if not all(way.source.data.startswith(way.received) for way in (session.down, session.up)):
        raise InputError("the data arrived changed")
    return session


def busy(
    scenario: Scenario, count: int, random: Generator, uplink: bool = False, gap_ms: float = 0
) -> tuple[Session, Direction]:
    """For `count` ms one direction has more to send than it can, or an SDU each `gap_ms`."""
    data = bytes(range(251)) * (_MOST_BYTES_A_MS * (count + 2 * scenario.beam.lag_ms) // 251)
    session = run(scenario, random, *((b"", data) if uplink else (data, b"")), count, gap_ms)
    return session, session.up if uplink else session.down


def carried_kbps(way: Direction, count: int) -> float:
    """Of the data that reached the other end's RLC, each byte once, though not yet all in order."""
    return 8 * way.receiving.bearer.receiver.new_bytes / count if way.receiving else 0


def failed_percent(way: Direction) -> float:
    decoded = way.receiver.values("decoded")
    return 100 * decoded.count(False) / max(len(decoded), 1)
