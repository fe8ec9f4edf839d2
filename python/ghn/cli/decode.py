"""`ghn decode`: the frames in a recording, and the file that they carry."""

import argparse
import json
import sys
from collections import Counter
from contextlib import ExitStack, nullcontext
from typing import IO

from gnuradio.modemkit import pcap
from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.memory import keep_freed_memory
from gnuradio.modemkit.output import is_stdout, safe_output, seekable_output

from ..dll.transfer import FileReceiver
from ..errors import GhnError
from ..listening.listener import Listener
from ..pcs import codes
from ..pcs.header import DataHeader
from ..receiver.reception import Reception
from ..receiver.relay import machine_threads
from ..recordings import diagnosis
from ..recordings.playback import Playback
from ..reports.frames import frame_line
from .listening import add_passphrase, heard_record, passphrase_from, table_notes
from .recording_options import add_recording, open_from, say

_FAULTS_SHOWN = 3
_FOREIGN_FAULTS = ("no such frame lasts", "OFB_ID is", "the duration gives")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", metavar="FILE", help="write the file that was sent, or say what is missing"
    )
    parser.add_argument("--mpdu", metavar="FILE", help="write the MPDUs one after another")
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each frame")
    parser.add_argument("--pcap", metavar="FILE", help="each frame's header and MPDU")
    add_passphrase(parser)
    add_recording(parser)


def run(arguments: argparse.Namespace) -> None:
    outputs = [arguments.out, arguments.mpdu, arguments.pcap]
    if arguments.json and any(map(is_stdout, outputs)):
        raise GhnError("--json needs standard output for itself: name files for the outputs")
    keep_freed_memory()
    try:
        _decode(arguments, outputs)
    except GhnError as error:
        if not str(error).startswith("no frame of"):
            raise
        from .learn import advice  # slow to import

        raise GhnError(". ".join(filter(None, (str(error), advice(arguments))))) from None


def _decode(arguments: argparse.Namespace, outputs: list[str | None]) -> None:
    passphrase = passphrase_from(arguments)
    playback = open_from(arguments, outputs).playback
    plain = playback.receiver
    known = (plain.band, plain.ports, plain.tables, plain.fill_seeds)
    playback.receiver = listener = Listener(*known, machine_threads(), passphrase)
    with nullcontext() if arguments.out is None else seekable_output(arguments.out) as out:
        file = FileReceiver(out) if out else None
        with ExitStack() as stack:
            mpdus, packets = (
                None if path is None else stack.enter_context(safe_output(path))
                for path in (arguments.mpdu, arguments.pcap)
            )
            capture = pcap.PcapWriter(packets, pcap.PHY_FRAMES) if packets else None
            lines = sys.stderr if any(map(is_stdout, outputs)) else sys.stdout
            tally = _receive(playback, arguments.json, lines, mpdus, file, capture)
            for note in table_notes(listener):
                say(note)
            tally.conclude(playback, needs_tables=bool(mpdus))
        if file:
            try:
                file.check()
            except GhnError as error:
                raise GhnError(f"{arguments.out} was not written: {error}") from None
    if file:
        others = f"; {file.other_blocks} blocks of other files left out" * bool(file.other_blocks)
        say(f"{arguments.out}: {file.size} bytes, SHA-256 checked{others}")


class _Tally:
    def __init__(self) -> None:
        self.frames = self.damaged = self.blocks = self.good_blocks = self.estimated = 0
        self.faults: Counter[str] = Counter()
        self.unknown_tables: set[str] = set()
        self.foreign = False
        self.lost: Reception | None = None  # a frame without a good block

    def add(self, frame: Reception) -> None:
        self.frames += 1
        self.damaged += not frame.ok
        self.blocks += len(frame.blocks_ok)
        self.good_blocks += int(frame.blocks_ok.sum())
        if len(frame.blocks_ok) and not frame.blocks_ok.any() and not (self.lost and frame.fault):
            self.lost = frame
        if frame.fault and (frame.fault in self.faults or len(self.faults) < _FAULTS_SHOWN):
            self.faults[frame.fault] += 1
        self.estimated += frame.estimated_bits is not None
        self.foreign |= frame.fault.startswith(_FOREIGN_FAULTS)
        header = frame.header
        if isinstance(header, DataHeader) and frame.fault.startswith("runtime BMAT"):
            self.unknown_tables.add(str(header.bat_id))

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
            (self.estimated, "by an estimated table"),
            (playback.receiver.counters.bad_headers, "preambles without a good header"),
            (playback.bad_samples, "samples not finite"),
            *((count, f"with the fault: {fault}") for fault, count in self.faults.items()),
        )
        found = f"{self.frames} frame{'s' * (self.frames > 1)}"
        say(", ".join([found, *(f"{count} {what}" for count, what in counts if count)]))
        nothing = self.damaged == self.frames and not (self.good_blocks or self.estimated)
        if self.foreign:
            say("these may be frames of another maker's modem: try `ghn learn`")
        if self.unknown_tables:
            ids = ", ".join(sorted(self.unknown_tables))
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
    capture: pcap.PcapWriter | None,
) -> _Tally:
    tally, band = _Tally(), playback.reading.band
    with progress(playback.reading.recording.length, "S") as bar:
        for frame in playback.frames(bar.update):
            tally.add(frame)
            if lines.isatty():
                bar.clear()
            time_s = frame.position / band.sample_rate
            if as_json:
                print(json.dumps(heard_record(frame, time_s, band.name)), file=lines)
            else:
                print(frame_line(frame), file=lines)
            if capture:
                capture.write(frame.header_octets + frame.mpdu, time_s)
            if mpdus:
                mpdus.write(frame.mpdu)
            if file and isinstance(frame.header, DataHeader):
                file.add(frame.mpdu, codes.BLOCK_OCTETS[frame.header.blksz])
    lines.flush()
    return tally
