"""A recording through the receiver."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from gnuradio.modemkit.recordings.recording import CHUNK

from ..bandplan import BandPlan
from ..conversion import Sampling, to_native
from ..measure.spectrum import Spectrum
from ..pmd.bmat import Tables
from ..pmd.fill import DEFAULT_SEEDS, Seeds
from ..receiver.receiver import Receiver
from ..receiver.reception import Reception
from ..receiver.relay import machine_threads
from .recording import Recording

Advance = Callable[[int], object]
"""Is told how many more samples of the recording have been read."""

_STEP = 1 << 19  # samples: frames for several threads, and few enough for the cache
_EDGE_SYMBOLS = 0.25  # taken into a spectrum on each side of a frame


@dataclass(frozen=True)
class Reading:
    """A recording, with all that it takes to receive it.

    rate_ppm: how much the rate of `sampling` was raised to suit the signal. It is a clock error.
    """

    recording: Recording
    band: BandPlan
    sampling: Sampling
    rate_ppm: float = 0.0

    def spectrum(self, spans: list[tuple[int, int]], frame_done: Callable[[], object]) -> Spectrum:
        """Of the frames in those spans of native samples alone.

        It is taken at the recording's own rate, which shows what lies outside the band.
        """
        recording, ratio = self.recording, self.sampling.rate_hz / self.band.sample_rate
        edge = round(_EDGE_SYMBOLS * self.band.subcarriers * ratio)
        spectrum, done = Spectrum(self.sampling, recording.ports), 0
        for span in spans:
            start, stop = (max(done, round(at * ratio)) for at in span)
            if start - done > 2 * edge:
                spectrum.end_burst(recording.read(done, edge * bool(done)))
                done = start - edge
            spectrum.add_edge(recording.read(done, start - done))
            for first in range(start, stop, CHUNK):
                spectrum.add(recording.read(first, min(CHUNK, stop - first)))
            done = stop
            frame_done()
        spectrum.end_burst(recording.read(done, edge))
        return spectrum


class Playback:
    """Receives a recording from sample `first` on, in bounded memory."""

    def __init__(
        self,
        reading: Reading,
        tables: Tables | None = None,
        fill_seeds: Seeds = DEFAULT_SEEDS,
        first: int = 0,
    ) -> None:
        self.reading, self.position = reading, first
        ports = reading.recording.ports
        self.converter = to_native(reading.band, reading.sampling, ports)
        self.receiver = Receiver(reading.band, ports, tables, fill_seeds, machine_threads())
        self.ended = False

    def step(self, count: int = CHUNK) -> list[Reception]:
        """The frames that end within the next so many samples."""
        samples = self.reading.recording.read(self.position, count)
        self.position += count
        frames = self.receiver.push(self.converter.push(samples)) if samples.size else []
        if self.position >= self.reading.recording.length and not self.ended:
            self.ended = True
            frames += self.receiver.push(self.converter.flush()) + self.receiver.flush()
        if ppm := self.reading.rate_ppm:
            return [replace(frame, clock_ppm=frame.clock_ppm + ppm) for frame in frames]
        return frames

    def frames(self, advance: Advance = int) -> Iterator[Reception]:
        while not self.ended:
            advance(min(_STEP, self.reading.recording.length - self.position))
            yield from self.step(_STEP)

    @property
    def bad_samples(self) -> int:
        return self.converter.bad_samples + self.receiver.counters.bad_samples
