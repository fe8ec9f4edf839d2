"""The 18 tones of Annex 1, 1.2, and the offset that the two without data show."""

import numpy as np

from ..filler import filler
from ..intake import Samples
from ..multitone.grid import Floats, Grid, Pilot
from ..multitone.search import MAX_OFFSET_HZ
from ..waveform import SAMPLE_RATE_HZ
from .settings import SYNC_TONES_HZ

BAUD = 75
DATA_HZ = 935.0 + 110.0 * np.arange(16)
DOPPLER_HZ = 605.0

# The text leaves these open.
DOPPLER_GAIN_DB = 7.0
SYNC_GAIN_DB = 0.0
SYNC_STEP_TURNS = 1 / 2
DATA_STEP_TURNS = 1 / 8  # so that every tone's phase changes in every frame
PREAMBLE_FRAMES = 24

_FFT_SIZE = 8192
_TONE_OVER_MEDIAN = 8.0


def grid(*sync_hz: float) -> Grid:
    """The tones run on from frame to frame; a step of phase is against that."""
    syncs = (Pilot(hz, SYNC_GAIN_DB, hz / BAUD + SYNC_STEP_TURNS) for hz in sync_hz)
    return Grid(
        tones_hz=DATA_HZ,
        symbol_samples=SAMPLE_RATE_HZ // BAUD,
        step_turns=DATA_HZ / BAUD + DATA_STEP_TURNS,
        preamble=filler((PREAMBLE_FRAMES - 1) * 32).reshape(-1, 32),
        band_hz=(520.0, 3030.0),
        pilots=(Pilot(DOPPLER_HZ, DOPPLER_GAIN_DB, DOPPLER_HZ / BAUD), *syncs),
    )


def doppler_hz(samples: Samples) -> Floats:
    """Each branch's offset, or NaN where no tone stands out.

    Should the Doppler tone have faded, the synchronising tone serves: its reversals make two lines.
    """
    power = np.square(np.abs(np.fft.fft(samples * np.hanning(samples.shape[1]), _FFT_SIZE)))
    bin_hz = SAMPLE_RATE_HZ / _FFT_SIZE
    offsets_hz = np.arange(-MAX_OFFSET_HZ, MAX_OFFSET_HZ, bin_hz)

    def near(hz: float) -> Floats:
        return power[:, np.rint((hz + offsets_hz) / bin_hz).astype(int)]

    pairs = (np.minimum(near(hz - BAUD / 2), near(hz + BAUD / 2)) for hz in SYNC_TONES_HZ)
    lines = near(DOPPLER_HZ) + 2 * np.maximum(*pairs)
    clear = lines.max(axis=1) > _TONE_OVER_MEDIAN * np.median(lines, axis=1)
    return np.where(clear, offsets_hz[lines.argmax(axis=1)], np.nan)
