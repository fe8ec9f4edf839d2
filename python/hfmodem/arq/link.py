"""The ARQ protocol of one station (2.3.2), on a clock that is passed in.

One station leads: it repeats each command until that is answered, and only then goes on to the
next. So the two never disagree on which blocks are missing.
"""

import math
import random
from collections.abc import Sequence
from dataclasses import replace

from ..annex2.frames import FRAME_S
from .adaptation import DEFAULT_RATES, Adaptation
from .bursts import Superframe
from .events import ArqEvent, Counters, EventKind
from .formats import Command, Kind, Reply, command_frames, reply_frames
from .windows import Incoming, Outgoing

REPLY_S = 3.0
"""From a command's end: the reply, two receivers' delays, and those of two sound cards."""

JITTER_S = 1.5  # keeps two stations from repeating in step
BUSY_POLL_S = 2.0
MOST_TRIES = 8
HANG_UP_TRIES = 4
TURN_SUPERFRAMES = 4
"""After these the lead goes to a station that has data too."""

SILENCE_S = 45.0
"""The station that follows has heard nothing for as long as the other's tries take."""

ABANDON_S = 300.0
RESUME_AFTER_S = 10.0


class Link:
    """Calls when it has something to send, and hangs up when neither station has.

    awaited: the command that has not been answered yet, while this station leads.
    busy: set it, and the other station stops sending until it is cleared.
    """

    def __init__(
        self,
        rates: Sequence[int] = DEFAULT_RATES,
        resume_after_s: float = RESUME_AFTER_S,
        seed: int | None = None,
    ) -> None:
        self.adaptation, self.outgoing, self.counters = Adaptation(rates), Outgoing(), Counters()
        self.events: list[ArqEvent] = []
        self.awaited: Command | None = None
        self.connected = self.suspended = self.busy = self._pause_wanted = False
        self._resume_after_s, self._random = resume_after_s, random.Random(seed)
        self._incoming = Incoming()
        self._answered: tuple[Command, Reply] | None = None
        self._blocks: list[bytes] = []
        self._tries = self._turn = self._rate = 0
        self._now_s = self._due_s = self._heard_s = 0.0

    def suspend(self) -> None:
        """Asks for a break, of which both stations will be told."""
        self._pause_wanted = self.connected

    def resume(self) -> None:
        if self.suspended:
            self._due_s = self._now_s

    def tick(self, now_s: float) -> list[bytes]:
        """The frames to send now, if any. Call it whenever the channel is free."""
        self._now_s = now_s
        if self.awaited is None:
            if self.suspended and self.outgoing and now_s >= self._due_s and self._forsaken():
                self._close("abandoned")  # to make a call of its own
            if self.connected and not self.suspended and now_s - self._heard_s > SILENCE_S:
                self._suspend()
            if self.connected or not self.outgoing:
                return []
            self._next(Command(Kind.CALL, self._random.getrandbits(16), 0, from_caller=True))
        return self._try() if now_s >= self._due_s else []

    def hear(self, burst: Superframe | Reply, now_s: float) -> list[bytes]:
        """Takes a whole burst, and gives the frames to answer with at once, if any."""
        self._now_s = now_s
        if isinstance(burst, Superframe):
            return self._follow(burst)
        if self.awaited:
            self._heard_s, self.suspended, self._answered = now_s, False, None
            self._lead(self.awaited, burst)
        return []

    def _try(self) -> list[bytes]:
        assert self.awaited
        if self.suspended:
            self.suspended, self._tries = False, 0
        elif self._tries:
            self.counters.unanswered += 1
            if self.connected:
                self.adaptation.unanswered(self._tries)
            if self.awaited.kind == Kind.HANG_UP and self._tries == HANG_UP_TRIES:
                self._close("disconnected")
                return []
            if self._tries == MOST_TRIES:
                if self._forsaken():
                    self._close("abandoned")
                    return []
                self._suspend()
                return []
        # Blocks go once: if it was the reply that was lost, the command alone fetches it.
        blocks, self._blocks = self._blocks, []
        frames = command_frames(self.awaited if blocks else replace(self.awaited, units=0), blocks)
        self._tries += 1
        self._due_s = self._now_s + len(frames) * FRAME_S + REPLY_S
        self._due_s += JITTER_S * self._random.random()
        return frames

    def _lead(self, done: Command, reply: Reply) -> None:
        """Chooses the next command."""
        if done.kind == Kind.HANG_UP:
            self._close("disconnected")
            return
        if done.kind == Kind.CALL:
            self._open()
        self._release()
        accepted = bool(done.units) and self._acknowledge(done, reply)
        after = Command(
            Kind.DATA, done.session, (done.number + 1) % 256, done.from_caller, accepted
        )
        unsent = self.outgoing.unsent_octets
        if done.kind == Kind.PAUSE:
            self._next(after)
            self._suspend()
        elif self._pause_wanted or reply.pause or self.adaptation.hopeless():
            self._next(replace(after, kind=Kind.PAUSE))
        elif reply.waiting and (not unsent or reply.busy or self._turn >= TURN_SUPERFRAMES):
            self._next(replace(after, kind=Kind.OVER))
        elif not self.outgoing:
            self._next(replace(after, kind=Kind.HANG_UP))
        elif not unsent or reply.busy:
            self._next(after, BUSY_POLL_S if unsent else 0)
        else:
            if self._rate != self.adaptation.rate:
                self._rate = self.adaptation.rate
                self._tell("rate", self._rate)
            units, blocks = self.outgoing.superframe(self._rate)
            self._next(replace(after, rate=self._rate, units=units))
            self._blocks = blocks
            self._turn += 1

    def _acknowledge(self, done: Command, reply: Reply) -> bool:
        accepted = self.outgoing.acknowledge(reply)
        good = min(reply.good.bit_count(), done.blocks) * accepted
        self.counters.superframes += 1
        self.counters.blocks += done.blocks
        self.counters.lost_blocks += done.blocks - good
        self.counters.refused += not accepted
        current = done.rate == self.adaptation.rate  # else the silence has lowered it already
        if current and (step := self.adaptation.observe(done.blocks, good, reply.snr_db)):
            self._tell("power", step)
        return accepted

    def _follow(self, burst: Superframe) -> list[bytes]:
        command, last = burst.command, self._answered[0] if self._answered else None
        repeated = last is not None and _is_step(last, command, 0, same_sender=True)
        if not repeated and not self._admit(command, last):
            return []
        self._heard_s = self._now_s
        if not repeated:
            self._obey(burst)
        assert self._answered
        if command.kind == Kind.OVER:  # the answer is the new leader's first command
            self._due_s = self._now_s
            return []
        if command.kind != Kind.PAUSE:
            self.suspended = False
        flags = {"waiting": bool(self.outgoing), "busy": self.busy, "pause": self._pause_wanted}
        return reply_frames(replace(self._answered[1], **flags), command)

    def _admit(self, command: Command, last: Command | None) -> bool:
        """Whether it is the next command of this call, or a new call that may be taken."""
        own = self.awaited
        if command.kind == Kind.CALL:
            if own and own.kind == Kind.CALL and own.session >= command.session:
                self._due_s = self._now_s if own.session > command.session else self._due_s
                return False  # of two at once the higher goes on; its own echo is nothing
            if own and own.kind == Kind.HANG_UP:
                self._close("disconnected")
            elif self.connected:
                if self._now_s - self._heard_s < SILENCE_S and not (
                    last and last.kind == Kind.CALL
                ):
                    return False
                self._close("abandoned")
            self._open()
            return True
        if own:
            return own.kind == Kind.OVER and _is_step(own, command, 1, same_sender=False)
        return self.connected and last is not None and _is_step(last, command, 1, same_sender=True)

    def _obey(self, burst: Superframe) -> None:
        command, self.awaited, self.suspended = burst.command, None, False
        self._release()
        for octets, left in self._incoming.settle(command.accepted):
            self._tell("received", left, octets)
        good, digest = self._incoming.stage(command.rate, command.units, burst.blocks)
        snr_db = round(max(-99, min(99, burst.snr_db)))
        self._answered = command, Reply(good, digest, snr_db)
        if command.kind == Kind.HANG_UP:
            self._close("disconnected")
        elif command.kind == Kind.PAUSE:
            self._suspend()
        elif command.kind == Kind.OVER:
            number = (command.number + 1) % 256
            self._next(Command(Kind.DATA, command.session, number, not command.from_caller))
            self._turn = 0

    def _next(self, command: Command, after_s: float = 0) -> None:
        self.awaited, self._blocks, self._tries = command, [], 0
        self._due_s = self._now_s + after_s

    def _forsaken(self) -> bool:
        return self.connected and self._now_s - self._heard_s > ABANDON_S

    def _release(self) -> None:
        for size in self.outgoing.release():
            self._tell("sent", size)

    def _suspend(self) -> None:
        self.suspended, self._pause_wanted = True, False
        self._due_s = self._now_s + (self._resume_after_s or math.inf)
        self._tell("frequency")

    def _open(self) -> None:
        self.connected, self._turn, self._answered = True, 0, None
        self._tell("connected")

    def _close(self, how: EventKind) -> None:
        self.connected = self.suspended = self._pause_wanted = False
        self.awaited, self._incoming = None, Incoming()
        if how == "abandoned":
            self._answered = None
        self.outgoing.restart()
        self._tell(how)

    def _tell(self, kind: EventKind, value: int = 0, octets: bytes = b"") -> None:
        self.events.append(ArqEvent(self._now_s, kind, value, octets))


def _is_step(before: Command, after: Command, step: int, same_sender: bool) -> bool:
    in_turn = (after.from_caller == before.from_caller) == same_sender
    return (
        in_turn and after.session == before.session and (after.number - before.number) % 256 == step
    )
