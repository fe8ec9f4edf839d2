"""A gateway's downlink as a stream: packets in, and a subframe of samples out each time."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.resampling import Resampler

from .. import ofdm, sizes
from ..assumed.stream import DEFAULT_MCS, DEFAULT_RNTI
from ..cell import SPACING_HZ, TTIS, Cell
from ..downlink import pdsch, regions
from ..downlink.dci import Dci
from ..downlink.transmitter import Grant, subframe_grid
from ..downlink.user import MODE_FORMATS, SI_RNTI, User
from ..search.timing import MOST_RATE_HZ
from .packets import Packer

RADIO_AMPLITUDE = 0.25
"""For full scale 1: the peaks of a full downlink then have over 14 dB of room."""

MOST_C_RNTI = 0xFFF3
_MOST_CODE_RATE = 0.93  # TS 36.213 7.1.7
_PROCESSES = 8


class Output:
    """From a cell's own rate to another, and to a level. An element of 1 becomes `amplitude`."""

    def __init__(self, cell: Cell, sample_rate_hz: float | None, amplitude: float) -> None:
        edge_hz = cell.subcarriers * SPACING_HZ / 2
        self.sample_rate_hz = rate_hz = sample_rate_hz or cell.sample_rate_hz
        if not edge_hz / 0.47 <= rate_hz <= MOST_RATE_HZ:
            raise InputError(
                f"{cell.prbs} resource blocks need {edge_hz / 0.47e6:.2f} to "
                f"{MOST_RATE_HZ / 1e6:g} MS/s, not {rate_hz / 1e6:g}"
            )
        if not 0 < amplitude <= 1e6:
            raise InputError(f"the amplitude is above 0 and up to 1e6, not {amplitude}")
        self._amplitude = np.float32(amplitude)
        self._ports = [Resampler(cell.sample_rate_hz, rate_hz, edge_hz) for _ in range(cell.ports)]

    def push(self, samples: Samples) -> Samples:
        rows = zip(self._ports, samples * self._amplitude, strict=True)
        return np.array([resampler.push(row) for resampler, row in rows])

    def flush(self) -> Samples:
        return np.array([resampler.flush() for resampler in self._ports], np.complex64)


class Transmitter:
    """Gives one terminal the whole band, in each subframe for which a packet waits.

    Subframes 0 and 5 take a lower MCS where their code rate would be higher than the others'.
    Transmission mode 3 sends two layers. `system_information` is sent where SIB1 is, in subframe 5
    of the even frames, filled up with zeros. The samples are at the cell's rate by default.
    """

    def __init__(
        self,
        cell: Cell,
        rnti: int = DEFAULT_RNTI,
        mcs: int = DEFAULT_MCS,
        *,
        transmission_mode: int = 1,
        system_information: bytes = b"",
        sample_rate_hz: float | None = None,
        amplitude: float = 1.0,
        sfn: int = 0,
    ) -> None:
        if rnti not in range(1, MOST_C_RNTI + 1):
            raise InputError(f"a terminal's RNTI is 1 to {MOST_C_RNTI}, not {rnti}")
        if transmission_mode not in (1, 2, 3):
            raise InputError(f"the transmission mode is 1, 2 or 3, not {transmission_mode}")
        if transmission_mode > 1 and cell.ports != 2:
            raise InputError(f"transmission mode {transmission_mode} needs 2 ports")
        self.cell, self.tti, self.blocks = cell, 10 * sfn % TTIS, 0
        self._user, self._grants = User(rnti, transmission_mode), 0
        self._output, self._packer = Output(cell, sample_rate_hz, amplitude), Packer()
        self.sample_rate_hz = self._output.sample_rate_hz
        counts = {cfi: regions.cce_count(cell, cfi) for cfi in regions.lawful_cfis(cell)}
        self._cfi = next((cfi for cfi, count in counts.items() if count >= 4), max(counts))
        self._cces = next(cces for cces in (8, 4, 2, 1) if cces <= counts[self._cfi])
        self._mcs = list(self._mcs_by_subframe(mcs))
        self._sib = self._broadcast(system_information) if system_information else None

    @property
    def waiting(self) -> int:
        """The bytes that have not been sent yet."""
        return self._packer.waiting

    @property
    def capacity(self) -> int:
        """The most bytes that a subframe takes."""
        return 2 * self._size(self._mcs[1] or 0)

    def write(self, packet: bytes) -> None:
        self._packer.write(packet)

    def subframe(self) -> Samples:
        """(ports, samples) of the next millisecond."""
        if self._sib and self.tti % 20 == 5:
            version = (0, 2, 3, 1)[self.tti // 20 % 4]  # TS 36.321 5.3.1
            grants = [self._sib._replace(dci=self._sib.dci._replace(rv=version))]
        else:
            grants = self._data(self._mcs[self.tti % 10])
        grid = subframe_grid(self.cell, self.tti, self._cfi, grants)
        self.tti = (self.tti + 1) % TTIS
        return self._output.push(ofdm.modulate(grid, self.cell))

    def flush(self) -> Samples:
        """What the rate conversion has held back."""
        return self._output.flush()

    def _size(self, mcs: int) -> int:
        return sizes.downlink_mcs(mcs).block_size(self.cell.prbs) // 8

    def _data(self, mcs: int | None) -> list[Grant]:
        if mcs is None:
            return []
        mode = self._user.transmission_mode
        layers = (self._packer.block(self._size(mcs)) for _ in range(1 + (mode == 3)))
        if not (data := list(filter(None, layers))):
            return []
        ndi, process = divmod(self._grants % (2 * _PROCESSES), _PROCESSES)
        dci = Dci(MODE_FORMATS[mode], range(self.cell.prbs), mcs, ndi, 0, process)
        if data[1:]:
            dci = dci._replace(mcs2=mcs, ndi2=ndi, rv2=0)
        self._grants, self.blocks = self._grants + 1, self.blocks + len(data)
        return [Grant(self._user, dci, data, self._cces)]

    def _bits_an_element(self, size: int, subframe: int, prbs: int) -> float:
        return (8 * size + 24) / len(pdsch.elements(self.cell, subframe, self._cfi, range(prbs)))

    def _mcs_by_subframe(self, wanted: int) -> Iterator[int | None]:
        most = 1.1 * self._bits_an_element(self._size(wanted), 1, self.cell.prbs)
        for subframe in range(10):
            for mcs in range(wanted, -1, -1):
                bits = self._bits_an_element(self._size(mcs), subframe, self.cell.prbs)
                if bits <= min(most, _MOST_CODE_RATE * sizes.downlink_mcs(mcs).modulation.bits):
                    yield mcs
                    break
            else:
                yield None

    def _broadcast(self, message: bytes) -> Grant:
        """In the smallest block of DCI 1A that holds it, on the whole band."""
        options = [
            (sizes.block_size(i, 2 + tpc) // 8, i, tpc) for i, tpc in product(range(27), (0, 1))
        ]
        options = [
            each for each in options if self._bits_an_element(each[0], 5, self.cell.prbs) < 1
        ]
        if len(message) > (most := max(options)[0]):
            raise InputError(f"the system information has up to {most} bytes, not {len(message)}")
        if self._cces < 4:
            raise InputError("this cell's PHICH leaves no room for system information's DCI")
        size, i_tbs, tpc = min(each for each in options if each[0] >= len(message))
        dci = Dci("1A", range(self.cell.prbs), i_tbs, tpc=tpc)
        return Grant(User(SI_RNTI), dci, [message.ljust(size, b"\0")], self._cces)
