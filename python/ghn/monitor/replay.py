"""A recording, received once, as a report for each frame."""

import pickle
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from gnuradio.modemkit.output import PathName
from gnuradio.modemkit.recordings.recording import CHUNK

from ..errors import GhnError
from ..receiver.reception import Counters, Reception
from ..recordings.playback import Advance, Playback
from ..reports.levels import SPECTRUM_SEGMENTS
from ..reports.report import Report
from ..reports.reporter import AROUND_SYMBOLS, Flow, Reporter, flow_of, is_bad
from .export import save_samples


class Entry(NamedTuple):
    """offset: of its report in the temporary file."""

    flow: Flow
    bad: bool
    position: int
    length: int
    offset: int


class Replay:
    """The reports wait in a temporary file, so a long recording takes little memory."""

    def __init__(self, playback: Playback, advance: Advance = int) -> None:
        self.reading = playback.reading
        self.name = self.reading.recording.track.files[0].name
        self.entries: list[Entry] = []
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        reporter = Reporter(self.reading.band)
        for frame, counters in _frames(playback, reporter, advance):
            flow = flow_of(frame.header, frame.fault)
            reporter.count(frame)
            reporter.note(flow, frame)
            draft = reporter.draft(
                counters, frame.position + frame.length, frame, reporter.body(frame)
            )
            place = frame.position, frame.length
            self.entries.append(Entry(flow, is_bad(frame), *place, self._file.tell()))
            pickle.dump(draft().pack(), self._file)
        if not self.entries:
            self.close()
            raise GhnError(f"no frame of {self.reading.band.name} was found in {self.name}")

    def report(self, index: int) -> Report:
        self._file.seek(self.entries[index].offset)
        return Report.unpack(pickle.load(self._file))

    def save(self, path: PathName, index: int) -> None:
        """The samples around a frame, at the recording's own rate."""
        recording, band, sampling = self.reading.recording, self.reading.band, self.reading.sampling
        entry, frame = self.entries[index], self.report(index).frame
        start, length, around = (
            round(count * sampling.rate_hz / band.sample_rate)
            for count in (entry.position, entry.length, AROUND_SYMBOLS * band.subcarriers)
        )
        first = max(start - around, 0)
        samples = recording.read(first, start + length + around - first)
        assert frame is not None
        span = start - first, length
        save_samples(path, band, sampling, samples, span, frame, recording.track.files)

    def close(self) -> None:
        self._file.close()


def _frames(
    playback: Playback, reporter: Reporter, advance: Advance
) -> Iterator[tuple[Reception, Counters]]:
    """Each with the totals up to it, while the reporter holds its last samples."""
    receiver, recording = playback.receiver, playback.reading.recording
    for first in (*range(0, recording.length, CHUNK), None):
        if first is None:
            samples = playback.converter.flush()
        else:
            samples = playback.converter.push(recording.read(first, CHUNK))
            advance(min(CHUNK, recording.length - first))
        reporter.samples.add(samples, receiver.position + samples.shape[1])
        for frame in receiver.frames_in(samples):
            yield frame, replace(receiver.counters, bad_samples=playback.bad_samples)
        reporter.samples.keep(2 * SPECTRUM_SEGMENTS * receiver.band.subcarriers)
    for frame in receiver.flush():
        yield frame, receiver.counters
