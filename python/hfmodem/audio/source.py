"""What `hfmodem rx` listens to: audio files, and SigMF, raw I and Q, NumPy or MATLAB."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.recordings.compressed import open_audio
from gnuradio.modemkit.recordings.file_meta import headers_of
from gnuradio.modemkit.recordings.names import named
from gnuradio.modemkit.recordings.pcm import Audio
from gnuradio.modemkit.recordings.recording import ARRAYS, Hints, readings
from gnuradio.modemkit.recordings.samples import RAW_DATATYPES

from .conversion import check_format


class Recorded:
    """As a `WavReader`. Complex samples come as two channels, and `iq` says so."""

    cut_short = False

    def __init__(self, name: str, rate_hz: float | None, datatype: str | None) -> None:
        self._recording = readings(name, Hints(rate_hz, datatype=datatype, ports=1))[0]
        track = self._recording.track
        self.name, self.files, self.iq = name, track.files, not track.real
        self.rate_hz = track.rate_hz or named(Path(name))[1] or 0.0
        self.channels = 2 if self.iq else track.channels
        if not self.rate_hz:
            raise InputError(f"{name} does not state its sample rate: give --sample-rate")
        check_format(self.rate_hz, self.channels)
        self.duration_s = track.length / self.rate_hz

    def __iter__(self) -> Iterator[Audio]:
        for chunk in self._recording.chunks(round(self.rate_hz)):
            yield np.array([chunk[0].real, chunk[0].imag]) if self.iq else chunk


def open_file(
    name: str, rate_hz: float | None, datatype: str | None
) -> AbstractContextManager[Any]:
    path = Path(name)
    known = path.suffix.lower() in (*RAW_DATATYPES, *ARRAYS) or ".sigmf" in path.name.lower()
    if datatype or known or headers_of(path):
        return nullcontext(Recorded(name, rate_hz, datatype))
    if rate_hz:
        raise InputError(
            "--sample-rate is for a sound card, or for raw samples with --datatype: "
            "an audio file gives its own"
        )
    return open_audio(name, check_format)


class Input:
    """Those channels, until the time is over, the user stops it, or the source has a `fault`."""

    def __init__(
        self, source: Any, channels: list[int], most_s: float | None, stop: threading.Event
    ) -> None:
        self._source, self._channels, self._stop = source, channels, stop
        self._left = round((most_s or 1e12) * source.rate_hz)
        self.fault: InputError | None = None

    def __iter__(self) -> Iterator[Audio]:
        try:
            for audio in self._source:
                yield audio[self._channels, : self._left]
                self._left -= audio.shape[1]
                if self._left <= 0 or self._stop.is_set():
                    return
        except InputError as error:
            self.fault = error
