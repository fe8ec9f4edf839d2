"""From frames as they are heard to whole commands and replies. A frame's time gives its place."""

import math
from collections import deque
from dataclasses import dataclass

from ..annex2.frames import FRAME_S
from . import formats
from .formats import Command, Reply

_MOST_FRAMES = formats.COMMANDS_BEFORE + formats.SUPERFRAME_BLOCKS + formats.COMMANDS_AFTER


@dataclass(frozen=True)
class Heard:
    """words: the frame's octets as 4-PSK and as 8-PSK, by their number."""

    time_s: float
    snr_db: float
    words: dict[int, bytes]


@dataclass(frozen=True)
class Superframe:
    """blocks: None for each that was lost."""

    command: Command
    blocks: list[bytes | None]
    snr_db: float


class Assembler:
    """Collects one burst. awaited: the command that a reply would be to."""

    def __init__(self, awaited: Command | None = None) -> None:
        self._awaited = awaited
        self._frames: deque[Heard] = deque(maxlen=_MOST_FRAMES)
        self._command: Command | None = None
        self._halves: dict[int, bytes] = {}
        self._start_s = 0.0
        self.end_s = math.inf

    @property
    def under_way(self) -> bool:
        return self.end_s < math.inf

    def add(self, frame: Heard) -> None:
        self._frames.append(frame)
        if self._command:
            return
        word = frame.words[formats.CODES[600].n]
        if self._awaited and (half := formats.read_reply_half(word, self._awaited)):
            self._halves[half[0] % 2] = half[1]
            self._place(frame, half[0], formats.REPLY_FRAMES)
        elif found := formats.read_command(word):
            self._command = found[1]
            self._place(frame, found[0], found[1].frames)

    def take(self) -> Superframe | Reply | None:
        """What came, once the frames up to `end_s` have been added."""
        command, self._command, self.end_s = self._command, None, math.inf
        if command is None:
            halves = self._halves
            return formats.read_reply(halves.pop(0) + halves.pop(1)) if len(halves) == 2 else None
        blocks: list[bytes | None] = [None] * command.blocks
        snrs_db = []
        for frame in self._frames:
            place = round((frame.time_s - self._start_s) / FRAME_S)
            if 0 <= place < command.frames:
                snrs_db.append(frame.snr_db)
            if 0 <= (index := place - formats.COMMANDS_BEFORE) < command.blocks:
                word = frame.words[formats.CODES[command.rate].n]
                blocks[index] = blocks[index] or formats.read_block(word, command, index)
        return Superframe(command, blocks, sorted(snrs_db)[len(snrs_db) // 2])

    def _place(self, frame: Heard, place: int, frames: int) -> None:
        self._start_s = frame.time_s - place * FRAME_S
        self.end_s = self._start_s + frames * FRAME_S
