"""What the transmitters of all waveforms share: a transmission's start, its pieces and its end."""

import numpy as np

from .message import END_WORD, NO_BITS, START_WORD, checked_bits
from .waveform import Bits, Signal

NO_SIGNAL: Signal = np.zeros(0, np.complex64)


class Sender:
    """raw: without the start and end words."""

    start_word = START_WORD

    def __init__(self, raw: bool) -> None:
        self._raw, self._under_way, self._held = raw, False, NO_BITS

    def push(self, bits: Bits) -> Signal:
        """Any number of bits. Begins a transmission if none is under way."""
        bits = checked_bits(bits)
        if self._under_way:
            return self._send(bits)
        self._under_way, bits = True, bits if self._raw else np.r_[self.start_word, bits]
        return np.concatenate([self._begin(), self._send(bits)])

    def end(self) -> Signal:
        """The end word, unless raw, and the flush. The next `push` begins anew."""
        under_way, self._under_way = self._under_way, False
        return self._finish(NO_BITS if self._raw else END_WORD) if under_way else NO_SIGNAL

    def _rows(self, bits: Bits, size: int) -> Bits:
        """Whole rows of that size. The rest is held for the next call."""
        bits = np.concatenate([self._held, bits])
        whole, self._held = np.split(bits, [len(bits) - len(bits) % size])
        return whole.reshape(-1, size)

    def _filled(self, bits: Bits, size: int) -> Bits:
        """With the zeros that complete the last row."""
        return np.pad(bits, (0, -(len(self._held) + len(bits)) % size))

    def _begin(self) -> Signal:
        raise NotImplementedError

    def _send(self, bits: Bits) -> Signal:
        raise NotImplementedError

    def _finish(self, last: Bits) -> Signal:
        raise NotImplementedError
