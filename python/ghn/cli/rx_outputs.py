"""Where `ghn rx` puts frames and samples."""

import argparse
import json
import sys
import time
from contextlib import ExitStack
from typing import BinaryIO, cast

from gnuradio.modemkit import pcap
from gnuradio.modemkit.output import is_stdout, safe_output

from ..bandplan import BandPlan
from ..conversion import Sampling
from ..dll.transfer import FileReceiver
from ..errors import GhnError
from ..pcs import codes
from ..pcs.header import DataHeader
from ..radio.front_end import Chunk
from ..receiver.receiver import Receiver
from ..receiver.reception import Reception
from ..recordings.sigmf import SigmfWriter
from ..reports.frames import frame_line, rounded
from ..reports.publisher import Publisher
from .listening import heard_record


class Outputs:
    """The terminal, files and monitor that the options ask for. `stack` completes the files."""

    def __init__(
        self,
        arguments: argparse.Namespace,
        band: BandPlan,
        file: FileReceiver | None,
        stack: ExitStack,
    ) -> None:
        self._arguments, self._band, self._file = arguments, band, file
        self._rate = band.sample_rate * arguments.clock_scale
        self._lines = (
            sys.stderr if any(map(is_stdout, (arguments.out, arguments.pcap))) else sys.stdout
        )
        self.frames = self._lost = 0
        self._start_s: float | None = None
        self._pcap = self._recording = self._publisher = None
        if arguments.sigmf:
            if not arguments.seconds:
                raise GhnError("--sigmf writes hundreds of MB a second: limit it with --seconds")
            description = f"From {arguments.device}, clock scale {arguments.clock_scale:g}."
            writer = SigmfWriter(
                arguments.sigmf, Sampling.native(band), arguments.ports, band, description
            )
            writer.check_room(round(arguments.seconds * self._rate))
            self._recording = stack.enter_context(writer)
        if arguments.pcap:
            capture = cast(BinaryIO, stack.enter_context(safe_output(arguments.pcap)))
            self._pcap = pcap.PcapWriter(capture, pcap.PHY_FRAMES)
        if arguments.monitor:
            self._publisher = stack.enter_context(Publisher(band, arguments.monitor))

    @property
    def complete(self) -> bool:
        return self.frames == self._arguments.frames or bool(self._file and self._file.complete)

    def add_chunk(self, chunk: Chunk, frames: list[Reception], receiver: Receiver) -> None:
        if self._start_s is None:
            self._start_s = time.time()
        self._lost += chunk.gap
        if self._recording:
            if chunk.gap:  # it is not filled, so later positions move up
                self._recording.annotate(self._recording.length, 0, "gap", lost_samples=chunk.gap)
            self._recording.write(chunk.samples)
        self.add_frames(frames)
        if self._publisher:
            self._publisher.offer(frames, receiver.counters, receiver.position, chunk.samples)

    def add_frames(self, frames: list[Reception]) -> None:
        for frame in frames:
            if self.frames == self._arguments.frames:
                return
            self.frames += 1
            self._add(frame, frame.position / self._rate)

    def _add(self, frame: Reception, time_s: float) -> None:
        header = frame.header
        if self._arguments.json:
            record = heard_record(frame, time_s, self._band.name)
            print(json.dumps(record), file=self._lines, flush=True)
        elif not self._arguments.quiet:
            print(frame_line(frame), file=self._lines, flush=True)
        if self._pcap:
            self._pcap.write(frame.header_octets + frame.mpdu, (self._start_s or 0) + time_s)
        if self._file and isinstance(header, DataHeader):
            self._file.add(frame.mpdu, codes.BLOCK_OCTETS[header.blksz])
        if self._recording:
            self._recording.annotate(
                frame.position - self._lost,
                frame.length,
                header.NAME if header else "?",
                frame.fault,
                header=frame.header_octets.hex(),
                snr_db=rounded(frame.snr_db),
                blocks=len(frame.blocks_ok),
                bad_blocks=int((~frame.blocks_ok).sum()),
            )
