"""One terminal in a beam, for the studies of SAT-OFDM's downlink. It has one antenna."""

from collections.abc import Sequence

from gnuradio.modemkit.arrays import Samples
from numpy.random import Generator

from ... import ofdm, sizes
from ...cell import SPACING_HZ, Cell
from ...channel.multipath import Multipath, Paths
from ...channel.noise import Noise
from ...downlink.dci import Dci
from ...downlink.receiver import Receiver
from ...downlink.transmitter import Grant
from ...downlink.user import User

USER = User(0x46, enhanced=True)
"""Each of its blocks is new, so none is combined."""

FULL_SUBFRAMES = (1, 2, 3, 4, 6, 7, 8, 9)
"""Those that give no elements to PSS, SSS or PBCH."""


def grant_of(blocks: Sequence[int], mcs: int, random: Generator, cces: int = 4) -> Grant:
    """With a random transport block."""
    size_bits = sizes.block_size(sizes.downlink_mcs(mcs).i_tbs, len(blocks))
    return Grant(USER, Dci("1A", blocks, mcs), [random.bytes(size_bits // 8)], cces)


def decodes(receiver: Receiver, grid: Samples, tti: int, grant: Grant) -> bool:
    """Whether it finds the DCI, and then the block."""
    return any(block.data == grant.data[0] for block in receiver.read(grid, tti).blocks)


class Way:
    """From a subframe's samples through `paths` and noise, to the terminal's grid."""

    def __init__(
        self, cell: Cell, paths: Paths, snr_db: float, seed: int, oversampling: int = 1
    ) -> None:
        self._cell, self._size = cell, oversampling * cell.fft_size
        self._fading, self._noise = Multipath(paths, self._size * SPACING_HZ), Noise(snr_db, seed)
        self.skip = self._fading.skip

    def __call__(self, samples: Samples) -> Samples:
        heard = self._noise.push(self._fading.burst(samples))
        return ofdm.demodulate(heard, self._cell, fft_size=self._size, advance=self._size // 64)


def seed_of(random: Generator) -> int:
    return int(random.integers(1 << 31))
