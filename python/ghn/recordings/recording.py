"""A recording, with what its file says of the band plan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from gnuradio.modemkit.output import PathName
from gnuradio.modemkit.recordings import recording as plain
from gnuradio.modemkit.recordings.recording import Hints

from ..bandplan import BAND_PLANS, BandPlan, Span
from ..conversion import Sampling
from ..errors import GhnError
from .sigmf import FORMAT_VERSION


@dataclass(frozen=True)
class Recording(plain.Recording):
    band: str | None = None
    notches_hz: tuple[Span, ...] = ()  # besides the amateur bands
    watts: float | None = None  # of a sample of size 1, where the file is calibrated

    @property
    def sampling(self) -> Sampling:
        """As the file states it."""
        track = self.track
        if track.rate_hz is None or (track.centre_hz is None and not track.real):
            raise GhnError(f"{track.files[0]} does not state its sample rate and centre frequency")
        return Sampling(track.rate_hz, track.centre_hz or 0.0, track.real)

    def sampling_for(self, band: BandPlan) -> Sampling:
        """With the band plan's own rate and centre for what the file does not state."""
        track = self.track
        if track.real and track.rate_hz is None:
            raise GhnError(f"{track.files[0]} does not state its sample rate: give --rate")
        sampling = Sampling.of(band, track.rate_hz, track.centre_hz, track.real)
        if track.real and track.centre_hz and not sampling.covers(band):
            # The file names the signal's centre, not that of the samples.
            return replace(sampling, centre_hz=0.0)
        return sampling


def open_recording(paths: PathName | Sequence[PathName], hints: Hints | None = None) -> Recording:
    """A recording in one file, or in one for each port, read in the likeliest way."""
    return readings(paths, hints)[0]


def readings(paths: PathName | Sequence[PathName], hints: Hints | None = None) -> list[Recording]:
    """Every way to read it, the likeliest first."""
    return [_extended(way) for way in plain.readings(paths, hints)]


def _extended(way: plain.Recording) -> Recording:
    if (meta := way.track.metadata) is None:
        return Recording(way.track, way.inverted)
    if meta.count("ghn:format_version", 1) > FORMAT_VERSION:
        raise GhnError(f"{meta.path} was written by a newer gr-ghn, in a format that is not known")
    try:
        notches_hz = tuple((float(a), float(b)) for a, b in meta.fields.get("ghn:notches_hz", ()))
    except (TypeError, ValueError, OverflowError):
        raise GhnError(f"{meta.path}: ghn:notches_hz must be pairs of numbers") from None
    band, watts = meta.text("ghn:band"), max(meta.number("ghn:watts") or 0, 0) or None
    return Recording(
        way.track, way.inverted, band if band in BAND_PLANS else None, notches_hz, watts
    )
