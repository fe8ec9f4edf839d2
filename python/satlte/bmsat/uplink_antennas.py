"""A terminal with two antennas: two layers, or the choice of one. M.2047 1.1.2.3.4.

Both are open loop. The layers are those of TS 36.211 5.3.2A and 5.3.3A, whose only precoder for
two of them is the identity: a transport block on each antenna, at half the power.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from gnuradio.modemkit.arrays import Reals, Samples
from gnuradio.modemkit.errors import InputError

from ..assumed import uplink as assumed
from ..coding.transport import SoftBuffer
from ..uplink import pusch, pusch_receiver
from ..uplink.config import Uplink, require
from ..uplink.estimation import Measurement
from ..uplink.grant import Grant
from ..uplink.paths import TINY
from ..uplink.pilots import pusch_pilots, shifted

_COVERED_FIELDS = (1, 2, 5, 6)  # TS 36.211 Table 5.5.2.1.1-1: w(1) is -1 for both layers


def layer_pilots(uplink: Uplink, tti: int, grant: Grant) -> Samples:
    """Shape (2 layers, 2 slots, subcarriers). TS 36.211 5.5.2.1.1."""
    pilots = pusch_pilots(uplink, tti, 12 * grant.prbs, grant.dmrs_field)
    if grant.dmrs_field in _COVERED_FIELDS:
        pilots[1] *= -1
    return np.stack([pilots, shifted(pilots, 1 / 2)])


def _codewords(grants: Sequence[Grant]) -> list[Grant]:
    places = {(g.rnti, g.first_prbs, g.prbs, g.dmrs_field, g.sounds) for g in grants}
    if len(grants) != 2 or len(places) != 1:
        raise InputError("two layers take two grants that differ only in MCS and version")
    return [replace(grant, codeword=layer) for layer, grant in enumerate(grants)]


def transmit_layers(
    blocks: Sequence[bytes], uplink: Uplink, tti: int, grants: Sequence[Grant]
) -> Samples:
    """A grid (2, symbols, subcarriers) with the power of one layer in all."""
    grants = _codewords(grants)
    require("the number of transport blocks on two layers", len(blocks), (2,))
    grids = []
    for block, grant, pilots in zip(
        blocks, grants, layer_pilots(uplink, tti, grants[0]), strict=False
    ):
        elements = pusch.transform_precode(pusch.encode(block, uplink, tti, grant))
        grids.append(pusch.to_grid(elements, uplink, tti, grant, pilots))
    return np.concatenate(grids) * np.float32(0.5**0.5)


def _against(
    received: Samples, own: Samples, other: Samples, variance: float
) -> tuple[Samples, Reals]:
    """Unbiased MMSE for one layer, with the other as interference. Antennas come first."""
    shared = np.sum(other.conj() * own, axis=0) / (np.sum(abs(other) ** 2, axis=0) + variance)
    weights = (own - shared * other).conj()
    gain = np.maximum(np.sum(weights * own, axis=0).real, TINY)
    return np.sum(weights * received, axis=0) / gain, gain / variance


def receive_layers(
    grid: Samples,
    uplink: Uplink,
    tti: int,
    grants: Sequence[Grant],
    buffers: Sequence[SoftBuffer | None] = (None, None),
) -> tuple[list[bytes | None], Measurement]:
    """Each layer's block. If only one decodes, it is subtracted and the other is tried again."""
    grants = _codewords(grants)
    data, hops = grants[0].data_symbols(uplink, tti), len(set(grants[0].first_prbs)) > 1
    own = pusch_receiver.from_grid(grid, uplink, grants[0])
    pilots = layer_pilots(uplink, tti, grants[0])[0]
    found = pusch_receiver.estimate_channel(own, pilots, uplink, hops=hops, layers=2)
    received, channel = own[:, data], found.channel[:, :, data]

    def decode(layer: int, elements: tuple[Samples, Reals], keep: bool) -> bytes | None:
        symbols = pusch_receiver.transform_decode(*elements)
        buffer = buffers[layer] if keep else None
        return pusch_receiver.decode(*symbols, uplink, tti, grants[layer], buffer=buffer)[0]

    def alone(layer: int, other: bytes) -> tuple[Samples, Reals]:
        sent = pusch.transform_precode(pusch.encode(other, uplink, tti, grants[1 - layer]))
        cleaned = received - channel[1 - layer] * sent
        return pusch_receiver.combine(cleaned, channel[layer], found.variance)

    mixed = [_against(received, channel[n], channel[1 - n], found.variance) for n in range(2)]
    first = int(np.mean(np.log1p(mixed[1][1])) > np.mean(np.log1p(mixed[0][1])))
    block = decode(first, mixed[first], keep=True)
    second = decode(1 - first, alone(1 - first, block) if block else mixed[1 - first], keep=True)
    if second and not block:  # its buffer already has this subframe, and must not count it twice
        block = decode(first, alone(first, second), keep=False)
    return [second, block] if first else [block, second], found.measurement


def choose_antenna(
    downlink_db: Sequence[float], attempt: int = 0, margin_db: float = assumed.ANTENNA_MARGIN_DB
) -> int:
    """From the mean level at which each antenna hears the beam, and HARQ's count from 0.

    Shadows are the same both ways, so the stronger antenna goes first. Fast fading is not, so
    repeats alternate among those that are about as strong.
    """
    if not len(downlink_db) or np.isnan(downlink_db).any():
        raise InputError(f"each antenna needs a level, not {downlink_db}")
    order = sorted(range(len(downlink_db)), key=lambda n: -downlink_db[n])
    good = [n for n in order if downlink_db[n] >= downlink_db[order[0]] - margin_db]
    return good[attempt % len(good)]


def on_antenna(grid: Samples, antenna: int, antennas: int = 2) -> Samples:
    """A grid of one port, as one of several ports. The others are silent."""
    require("the antenna", antenna, range(antennas))
    return np.pad(grid, ((antenna, antennas - 1 - antenna), (0, 0), (0, 0)))
