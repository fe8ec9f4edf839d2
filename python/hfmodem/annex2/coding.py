"""The FEC mode's way from the user's bits to a frame's, and back. Annex 2, 3.4.1.

The interleaver, the puncturing and the order of the repetitions are STANAG 4285's.
"""

import numpy as np
from numpy.typing import NDArray

from ..convolutional import Decoder, Encoder, Soft
from ..message import NO_BITS
from ..waveform import Bits
from .settings import Settings

ROWS = 32
_ROW_STEP = 9  # bit i of a round enters row 9 i
_PUNCTURED_RATE = 2400  # sends three rows of every four
_FLUSH_FRAMES = {"short": 8, "long": 96}
_DECODER_BITS = 102
_WRONG_ZEROS = 0.02  # allowed for in what should be an interleaver's first filling


class _Interleaver:
    """Of each bit sent in a frame: how many frames ago it entered, and where in that frame."""

    def __init__(self, settings: Settings) -> None:
        self.size = 2 * settings.bits_per_frame * settings.repeats
        rounds, rows = np.divmod(np.arange(self.size), ROWS)
        entered = (rounds - rows * settings.increment) * ROWS
        entered += rows * pow(_ROW_STEP, -1, ROWS) % ROWS
        if settings.rate == _PUNCTURED_RATE:
            entered = entered[rows % 4 != 3]
        frames, self.places = np.divmod(entered, self.size)
        self.ages: NDArray[np.int64] = -frames
        self.depth = int(self.ages.max()) + 1


def deinterleaved(settings: Settings, frames: Soft) -> Soft:
    """The code bits of which those frames, shape (n, bits), hold any. The rest are erasures."""
    interleaver = _Interleaver(settings)
    soft = np.zeros((len(frames) + interleaver.depth, interleaver.size), np.float32)
    entered = np.arange(len(frames))[:, None] + interleaver.depth - interleaver.ages
    soft[entered, interleaver.places] = frames
    return soft.reshape(-1, settings.repeats, 2).sum(axis=1).ravel()


class FrameEncoder:
    """One transmission, from a register and an interleaver full of zeros."""

    def __init__(self, settings: Settings) -> None:
        self._repeats = settings.repeats
        self._interleaver = _Interleaver(settings)
        self._encoder = Encoder()
        self._recent = np.zeros((self._interleaver.depth, self._interleaver.size), np.uint8)
        # Zeros that empty the interleaver, and then a receiver's decoder.
        frames = _FLUSH_FRAMES[settings.interleaver]
        self.flush_bits = frames * settings.bits_per_frame + _DECODER_BITS

    def push(self, bits: Bits) -> Bits:
        """One frame's bits in, one frame's out."""
        self._recent = np.roll(self._recent, 1, axis=0)
        self._recent[0] = np.tile(self._encoder.push(bits).reshape(-1, 2), self._repeats).ravel()
        return self._recent[self._interleaver.ages, self._interleaver.places]


class FrameDecoder:
    """One transmission, which may have been joined late and may be cut short.

    The interleaver spreads a frame's bits over many. It is decoded if enough of those were
    received for there to be a chance, and unless it only stands for the interleaver's first zeros.
    """

    def __init__(self, settings: Settings) -> None:
        self._repeats = settings.repeats
        self._interleaver = interleaver = _Interleaver(settings)
        self._decoder = Decoder()
        self._recent = np.zeros((interleaver.depth, interleaver.size), np.float32)
        self._heard = np.zeros(interleaver.depth, int)
        self._heard_in_a_frame = np.bincount(interleaver.ages)
        self._needed = settings.bits_per_frame
        # Those that entered before the first frame heard, until it is known what they are.
        self._early: list[tuple[Soft, int]] | None = []

    def push(self, soft: Soft) -> Bits:
        """One frame's soft values in; the bits that are now decided out."""
        self._recent[self._interleaver.ages, self._interleaver.places] = soft
        self._heard += self._heard_in_a_frame
        return self._advance()

    def peek(self) -> Bits:
        """The next bits, which are not yet decided."""
        return self._decoder.peek()

    def flush(self) -> Bits:
        decided = [self._advance() for _ in range(self._interleaver.depth - 1)]
        return np.concatenate([*decided, self._decoder.flush()])

    def _advance(self) -> Bits:
        frames = [(self._recent[-1].copy(), int(self._heard[-1]))]
        self._recent[-1], self._heard[-1] = 0, 0
        self._recent, self._heard = np.roll(self._recent, 1, axis=0), np.roll(self._heard, 1)
        if self._early is not None:
            self._early += frames
            if len(self._early) < self._interleaver.depth - 1:
                return NO_BITS
            frames, self._early = self._early[self._filling(self._early) :], None
        pairs = [
            soft.reshape(-1, self._repeats, 2).sum(axis=1).ravel()
            for soft, heard in frames
            if heard >= self._needed
        ]
        return self._decoder.push(np.concatenate(pairs)) if pairs else NO_BITS

    @staticmethod
    def _filling(frames: list[tuple[Soft, int]]) -> int:
        """How many of the frames, from the first, are likelier to be zeros than data."""
        sureness = np.tanh(np.array([soft for soft, _ in frames]) / 2)
        # A little in favour of zeros, so that a fade does not move the start.
        odds = np.log1p((1 - 2 * _WRONG_ZEROS) * sureness).sum(axis=1) + 1
        # Zeros to the end are by far the commonest case: the transmission was heard from its start.
        odds[-1] += 8
        return int(np.argmax(np.cumsum([0, *odds])))
