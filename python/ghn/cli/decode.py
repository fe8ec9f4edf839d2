"""`ghn decode`: the frames in a recording, and the file that they carry."""

import argparse
import json
import sys
from collections import Counter
from contextlib import nullcontext
from typing import IO

from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.output import is_stdout, safe_output, seekable_output

from ..dll.transfer import FileReceiver
from ..errors import GhnError
from ..pcs import codes
from ..pcs.header import DataHeader
from ..receiver.reception import Reception
from ..recordings import diagnosis
from ..recordings.playback import Playback
from ..reports.frames import frame_line, frame_record
from .recording_options import add_recording, open_from, say

_FAULTS_SHOWN = 3


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", metavar="FILE", help="write the file that was sent, or say what is missing"
    )
    parser.add_argument("--mpdu", metavar="FILE", help="write the MPDUs one after another")
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each frame")
    add_recording(parser)


def run(arguments: argparse.Namespace) -> None:
    outputs = [arguments.out, arguments.mpdu]
    if arguments.json and any(map(is_stdout, outputs)):
        raise GhnError("--json needs standard output for itself: give --out and --mpdu files")
    playback = open_from(arguments, outputs).playback
    with nullcontext() if arguments.out is None else seekable_output(arguments.out) as out:
        file = FileReceiver(out) if out else None
        with nullcontext() if arguments.mpdu is None else safe_output(arguments.mpdu) as mpdus:
            lines = sys.stderr if any(map(is_stdout, outputs)) else sys.stdout
            tally = _receive(playback, arguments.json, lines, mpdus, file)
            tally.conclude(playback, needs_tables=bool(mpdus))
        if file:
            try:
                file.check()
            except GhnError as error:
                raise GhnError(f"{arguments.out} was not written: {error}") from None
    if file:
        others = f"; {file.other_blocks} blocks of other files left out" * bool(file.other_blocks)
        say(f"{arguments.out}: {file.size} octets, SHA-256 checked{others}")


class _Tally:
    def __init__(self) -> None:
        self.frames = self.damaged = self.blocks = self.good_blocks = 0
        self.faults: Counter[str] = Counter()
        self.unknown_tables: set[int] = set()
        self.lost: Reception | None = None  # a frame without a good block

    def add(self, frame: Reception, playback: Playback) -> None:
        self.frames += 1
        self.damaged += not frame.ok
        self.blocks += len(frame.blocks_ok)
        self.good_blocks += int(frame.blocks_ok.sum())
        if len(frame.blocks_ok) and not frame.blocks_ok.any() and not (self.lost and frame.fault):
            self.lost = frame
        if frame.fault and (frame.fault in self.faults or len(self.faults) < _FAULTS_SHOWN):
            self.faults[frame.fault] += 1
        header, tables = frame.header, playback.receiver.tables
        if (
            isinstance(header, DataHeader)
            and header.mimo_ind
            and header.bat_id in codes.RUNTIME_BMAT_IDS
            and tables.find(header.bat_id, (header.sid, header.did), mimo=True) is None
        ):
            self.unknown_tables.add(header.bat_id)

    def conclude(self, playback: Playback, needs_tables: bool) -> None:
        """Sums up, and raises if nothing could be received as it was asked for."""
        reading = playback.reading
        if not self.frames:
            raise GhnError(
                f"no frame of {reading.band.name} was found in {reading.recording.track.files[0]}"
            )
        counts = (
            (self.damaged, "damaged"),
            (self.blocks - self.good_blocks, f"of {self.blocks} blocks bad"),
            (playback.receiver.counters.bad_headers, "preambles without a good header"),
            (playback.bad_samples, "samples not finite"),
            *((count, f"with the fault: {fault}") for fault, count in self.faults.items()),
        )
        found = f"{self.frames} frame{'s' * (self.frames > 1)}"
        say(", ".join([found, *(f"{count} {what}" for count, what in counts if count)]))
        nothing = self.damaged == self.frames and not self.good_blocks
        if self.unknown_tables:
            ids = ", ".join(map(str, sorted(self.unknown_tables)))
            advice = f"frames use the runtime BMAT {ids}: give it with --bmat FILE"
            if needs_tables or nothing:
                raise GhnError(advice)
            say(advice)
        lacking = diagnosis.lacking_port(self.lost) if self.lost else ""
        if nothing:
            cause = lacking or next(iter(self.faults), "") or diagnosis.noise(self.lost)
            raise GhnError(f"no frame's payload could be received: {cause}")
        if lacking:
            say(lacking)


def _receive(
    playback: Playback,
    as_json: bool,
    lines: IO[str],
    mpdus: IO[bytes] | None,
    file: FileReceiver | None,
) -> _Tally:
    tally, band = _Tally(), playback.reading.band
    with progress(playback.reading.recording.length, "S") as bar:
        for frame in playback.frames(bar.update):
            tally.add(frame, playback)
            if lines.isatty():
                bar.clear()
            if as_json:
                record = frame_record(frame) | {"time_s": frame.position / band.sample_rate}
                print(json.dumps(record | {"band": band.name}), file=lines)
            else:
                print(frame_line(frame), file=lines)
            if mpdus:
                mpdus.write(frame.mpdu)
            if file and isinstance(frame.header, DataHeader):
                file.add(frame.mpdu, codes.BLOCK_OCTETS[frame.header.blksz])
    lines.flush()
    return tally
