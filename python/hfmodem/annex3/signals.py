"""The signals of Annex 3: four samples of a spectrum, each of which carries two signs.

With a flat spectrum, psi in equation 2 is linear, and signal k has the samples j^(k n), n = 0..3,
times a fixed alpha(n). These four signals in four phases are the 16. They are closed under
multiplication, so the data can lie in the difference between one phase spectrum and the next while
only those 16 are ever sent.
"""

import numpy as np

from ..filler import filler
from ..multitone.code import UNCODED, Code, all_messages
from ..multitone.grid import QUARTER_TURNS, Grid
from ..waveform import SAMPLE_RATE_HZ, Bits
from .settings import Settings

BAUD = 300
TONES_HZ = 1100.0 + 440.0 * np.arange(4)
BAND_HZ = (660.0, 2860.0)
WORD_RATE = 4 * BAUD

PREAMBLE_SYMBOLS = 96  # the text has no preamble


def words() -> Bits:
    """The eight signs of each signal. Of four bits, the first two are k; the others, the phase."""
    bits = all_messages(4).astype(int)
    order, phase = 2 * bits[:, 0] + bits[:, 1], QUARTER_TURNS[bits[:, 2], bits[:, 3]]
    quarters = (np.outer(order, np.arange(4)) + phase[:, None]) % 4
    return all_messages(2)[np.argsort(QUARTER_TURNS.ravel())][quarters].reshape(16, 8)


def code(settings: Settings) -> Code:
    """At 2400 bit/s each sign is a bit. Below 1200, where the text names no code, words repeat."""
    if settings.rate > WORD_RATE:
        return UNCODED
    return Code(np.tile(words(), int(WORD_RATE // settings.rate)))


def grid() -> Grid:
    """Each signal starts afresh, as it would from the text's memory of samples."""
    return Grid(
        tones_hz=TONES_HZ,
        symbol_samples=SAMPLE_RATE_HZ // BAUD,
        step_turns=np.zeros(4),
        preamble=Code(words()).encode(filler(4 * (PREAMBLE_SYMBOLS - 1)).reshape(-1, 4)),
        band_hz=BAND_HZ,
    )
