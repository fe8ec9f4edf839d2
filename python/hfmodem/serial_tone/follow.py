"""Where a transmission begins and ends, and which of its frames are only faded."""

from collections.abc import Generator, Iterator
from itertools import takewhile

from .tracker import Received, Tracker

_REHEARSAL = 4  # frames
_LOOK_BACK = 48  # frames, at most
_CLEARLY = 3.0  # a presence that noise reaches once in a thousand frames
_GAP = 3  # frames missed in a row that end the look back


def _sure(tracker: Tracker, frame: Received) -> bool:
    return frame.presence > 0.25 * tracker.usual_presence


def settle(tracker: Tracker, frame: int, earliest: float) -> Generator[None, None, int]:
    """Learns the channel from `frame` on, so that the first frames are received as well as any.

    Returns the first frame of the transmission that begins after the place `earliest`.
    """
    yield from tracker.stream.wait(tracker.needs(frame))
    tracker.receive(frame)
    last = frame
    for number in range(frame, frame + _REHEARSAL):
        yield from tracker.stream.wait(tracker.needs(number))
        if not _sure(tracker, tracker.receive(number)):
            break
        last = number
    first = frame
    for number in range(last - 1, frame - _LOOK_BACK, -1):
        if number < first - _GAP or tracker.place(tracker.layout.start(number)) < earliest:
            break
        received = tracker.receive(number)
        if _sure(tracker, received) and received.presence > _CLEARLY:
            first = min(first, number)
    return first


def follow(tracker: Tracker, number: int, coast: int) -> Iterator[list[Received] | None]:
    """For each frame from that one on, the frames that are now known to have been sent.

    A frame in doubt is held until the signal returns, for up to `coast` frames.
    Yields None to wait for input.
    """
    held: list[Received] = []
    evidence = 0.0
    while len(held) < coast:
        yield from tracker.stream.wait(tracker.needs(number))
        if tracker.place(tracker.layout.probe(number).start) >= tracker.stream.end:
            break
        frame = tracker.receive(number)
        evidence = max(evidence + frame.presence, 0)
        returned = evidence > max(8, 0.5 * tracker.usual_presence)
        held.append(frame)
        if returned if len(held) > 1 else _sure(tracker, frame):
            yield held
            held, evidence = [], 0.0
        else:
            yield []
        number += 1
    # It may have ended in a fade.
    yield list(takewhile(lambda frame: frame.presence > _CLEARLY, held))
