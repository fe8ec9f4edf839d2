"""The downlink's subframes: what the gateway puts into one, and what a terminal hears in it.

Every assignment is a DCI 1A for the whole band. BMSat's version field holds the number of versions
less one, and the cyclic shift field of its uplink grant the length of the bundle.
"""

from functools import lru_cache
from typing import NamedTuple

from gnuradio.modemkit.arrays import Samples

from .. import ofdm
from ..assumed.link import BUNDLES
from ..bmsat import virtual_harq
from ..bmsat.virtual_harq import Rate
from ..coding.gold import scramble
from ..downlink import indicators, pdsch, transmitter
from ..downlink.dci import Dci
from ..downlink.transmitter import Grant
from ..downlink.user import User
from ..mac.amc import block_snr_db, suits
from ..mac.harq import Ndi
from ..modulation import modulate
from ..sat_ofdm import narrow
from ..sizes import HIGHEST_UPLINK_MCS, block_size
from .beam import TPC_RNTI, Beam
from .up import Order, Shape

TPC_USER = User(TPC_RNTI, only_formats=("3",))
ANSWER_BYTES = block_size(0, 6) // 8
"""Of the answer to an access request."""

_COMMON_CCES, _OWN_CCES = 4, 2
_REPEAT_MCS = 28  # and the version. TS 36.213 Table 8.6.1-1


class Block(NamedTuple):
    data: bytes
    rate: Rate
    boost_db: float = 0.0
    process: int = 0
    ndi: int = 0
    rv: int = 0


@lru_cache(64)
def own_user(beam: Beam, rnti: int) -> User:
    return User(rnti, enhanced=beam.features.sat_ofdm, only_formats=("0", "1A"))


@lru_cache(16)
def common_user(rnti: int) -> User:
    """Of the broadcast, or of a random access response."""
    return User(rnti, random_access=rnti <= 10, only_formats=("1A",))


def _cfi(beam: Beam) -> int:
    """Room for a common DCI and a terminal's own."""
    return 3 if beam.cell.prbs == 6 else 2


@lru_cache(1024)
def choose(beam: Beam, subframe: int, snr_db: float) -> Rate:
    """The highest rate that so much SNR carries in that subframe of a frame."""
    features, prbs = beam.features, beam.cell.prbs
    elements = len(pdsch.elements(beam.cell, subframe, _cfi(beam), range(prbs)))
    among = [
        rate
        for rate in virtual_harq.rates(apsk=features.apsk)
        if (rate.versions == 1 or features.harq == "virtual")
        and suits(rate.modulation, rate.size_bits(prbs), elements)
        and rate.size_bits(prbs) >= 72
    ]
    enough = [rate for rate in among if block_snr_db(rate.size_bits(prbs), elements) <= snr_db]
    return virtual_harq.highest_below(8 if enough else 0, prbs, elements, enough or among)


def rate_of(beam: Beam, dci: Dci) -> Rate:
    versions = 1 if beam.features.sat_ofdm else dci.rv + 1
    return Rate(dci.mcs, versions, apsk=beam.features.apsk)


def order_of(beam: Beam, dci: Dci) -> Order | None:
    """None for a grant that this link never gives."""
    sat_ofdm, prbs = beam.features.sat_ofdm, len(dci.blocks)
    subframes = narrow.SUBFRAMES[dci.narrow_pusch] if sat_ofdm else BUNDLES[dci.dmrs_field]
    rv = max(dci.mcs - _REPEAT_MCS, 0)
    if dci.hopping or (dci.mcs > HIGHEST_UPLINK_MCS and not rv):
        return None
    shape = Shape(dci.blocks[0], prbs, 0 if rv else dci.mcs, subframes)
    return Order(shape, sat_ofdm and dci.ndi == Ndi.REPEAT, rv) if shape.valid(beam) else None


class Subframe:
    """It is `free` while it has room for an assignment."""

    def __init__(self, beam: Beam, tti: int) -> None:
        self.free, self._beam, self._tti = True, beam, tti
        self._grants: list[Grant] = []
        self._phichs: list[indicators.Phich] = []

    def broadcast(self, rnti: int, data: bytes) -> None:
        mcs = next(mcs for mcs in range(27) if block_size(mcs, 2) >= 8 * len(data))
        padded = data.ljust(block_size(mcs, 2) // 8, b"\0")
        self._assign(Grant(common_user(rnti), Dci("1A", range(6), mcs), [padded], _COMMON_CCES))

    def answer(self, rnti: int, data: bytes) -> None:
        self._assign(Grant(own_user(self._beam, rnti), Dci("1A", range(6)), [data], _COMMON_CCES))

    def command(self, command: int) -> None:
        self._assign(Grant(TPC_USER, Dci("3", commands=(command,)), cces=_COMMON_CCES))

    def send(self, rnti: int, block: Block) -> None:
        beam, rate, user = self._beam, block.rate, own_user(self._beam, rnti)
        rv = block.rv + rate.versions - 1
        dci = Dci("1A", range(beam.cell.prbs), rate.mcs, block.ndi, rv, block.process)
        plan = pdsch.plan(beam.cell, self._tti, _cfi(beam), user, dci)
        (word,), count = plan.codewords, len(plan.elements)
        if beam.features.sat_ofdm:
            bits = word.bits(block.data, count)
        else:
            bits = virtual_harq.encode(block.data, rate, count)
        symbols = modulate(scramble(bits, word.c_init), rate.modulation)[None]
        gain = 10 ** (block.boost_db / 20)
        self._assign(Grant(user, dci, cces=_OWN_CCES, symbols=symbols, gain=gain))

    def grant(self, rnti: int, order: Order) -> None:
        shape = order.shape
        blocks = range(shape.first_prb, shape.first_prb + shape.prbs)
        dci = Dci("0", blocks, _REPEAT_MCS + order.rv if order.rv else shape.mcs, tpc=1)
        if self._beam.features.sat_ofdm:
            ndi = Ndi.REPEAT if order.repeat else Ndi.NEW
            dci = dci._replace(ndi=ndi, narrow_pusch=narrow.SUBFRAMES.index(shape.subframes))
        else:
            dci = dci._replace(dmrs_field=BUNDLES.index(shape.subframes))
        self._grants.append(Grant(own_user(self._beam, rnti), dci, cces=_OWN_CCES))

    def acknowledge(self, first_prb: int, ack: bool) -> None:
        resource = indicators.phich_resource(self._beam.cell, first_prb)
        self._phichs.append(indicators.Phich(*resource, ack))

    def samples(self) -> Samples:
        if self._grants or self._phichs or self._tti % 10 == 0:
            return self._modulated()
        return _idle(self._beam, self._tti % 10)

    def _assign(self, grant: Grant) -> None:
        self._grants.insert(0, grant)
        self.free = False

    def _modulated(self) -> Samples:
        cell, cfi = self._beam.cell, _cfi(self._beam)
        grid = transmitter.subframe_grid(cell, self._tti, cfi, self._grants, self._phichs)
        return ofdm.modulate(grid, cell)


@lru_cache(16)
def _idle(beam: Beam, subframe: int) -> Samples:
    return Subframe(beam, subframe)._modulated()
