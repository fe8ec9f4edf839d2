"""3GPP's test bench for a terminal: two antennas, and no knowledge of the channel. TS 36.101 8."""

from gnuradio.modemkit.arrays import Samples
from numpy.random import Generator

from ... import ofdm
from ...cell import SUBFRAME_S, Cell
from ...channel.fading import propagation
from ...channel.noise import Noise
from ...downlink.user import User

TERMINAL = User(0x1234)
_ANTENNAS = 2


class Bench:
    """`snr_db` is that of an element, from all ports together, at one antenna."""

    def __init__(
        self,
        cell: Cell,
        channel: str,
        snr_db: float,
        random: Generator,
        correlation: str = "low",
        offset_hz: float = 0.0,
    ) -> None:
        seed = int(random.integers(1 << 31))
        self._cell, self._offset_hz, self._noise = cell, offset_hz, Noise(snr_db, seed)
        self._fading = propagation(
            channel, cell.sample_rate_hz, cell.ports, _ANTENNAS, correlation=correlation, seed=seed
        )

    def grid(self, sent: Samples, then_wait: int = 0) -> Samples:
        """What the terminal has of a subframe's samples. Then so many subframes pass."""
        samples, cell = self._noise.push(self._fading.burst(sent)), self._cell
        self._fading.skip(then_wait * SUBFRAME_S)
        advance = cell.fft_size // 128
        return ofdm.demodulate(samples, cell, offset_hz=-self._offset_hz, advance=advance)
