"""BMSat's two uplink layers and its choice of antenna, against one fixed antenna.

Rate and power are the same, and the SNR is that of the whole power on an element.
"""

from functools import partial

import numpy as np
from numpy.random import Generator

from ... import ofdm
from ...bmsat import uplink_antennas as antennas
from ...channel.budget import DOWNLINK_HZ, UPLINK_HZ
from ...channel.multipath import Multipath
from ...channel.noise import Noise
from ...modulation import Modulation
from ...uplink import pusch, pusch_receiver
from ...uplink.config import Uplink
from ...uplink.grant import Grant
from ..study import Threshold
from ._uplink import RESIDUAL_HZ, Air, demodulated, modulated, paths_of

_UPLINK = Uplink()
_CELL = _UPLINK.cell
_ONE, _HALF = Grant(70, 0, 6, Modulation.QAM16, 2576), Grant(70, 0, 6, Modulation.QPSK, 1288)
_SMALL = Grant.of(70, 2, 1, 5)
_DOWNLINK_DB = 19.6


def layers_lost(
    layers: int, ports: int, snr_db: float, count: int, random: Generator
) -> tuple[int, int]:
    """Open land, two receive antennas. With one port, the satellite sees both antennas as one."""
    air = Air(_CELL, "open", snr_db, random, ports=ports, antennas=2, residual_hz=RESIDUAL_HZ)
    grants, failures = [_ONE] if layers == 1 else [_HALF] * 2, 0
    for tti in range(count):
        air.next_trial()
        blocks = [random.bytes(grant.size_bits // 8) for grant in grants]
        if layers == 1:
            grid = antennas.on_antenna(pusch.transmit(blocks[0], _UPLINK, tti, _ONE), 0)
        else:
            grid = antennas.transmit_layers(blocks, _UPLINK, tti, grants)
        (grid,) = air.grids([grid if ports == 2 else grid.sum(axis=0, keepdims=True)])
        if layers == 1:
            got = [pusch_receiver.receive(grid, _UPLINK, tti, _ONE).block]
        else:
            got, _ = antennas.receive_layers(grid, _UPLINK, tti, grants)
        failures += sum(one != block for one, block in zip(got, blocks, strict=True))
    return failures, count * layers


def choice_lost(
    chooses: bool, apart: bool, snr_db: float, count: int, random: Generator
) -> tuple[int, int]:
    """Among trees. Antennas `apart` have shadows of their own; the others differ only in scatter.

    The terminal measures the downlink's power on each antenna, just before it sends.
    """
    seed, failures = int(random.integers(1 << 30)), 0
    routes, each = ((seed, seed + 1), 1) if apart else ((seed,), 2)

    def paths(ports: int, ends: int, carrier_hz: float) -> list[Multipath]:
        models = (paths_of("trees", ports, ends, route, carrier_hz) for route in routes)
        return [Multipath(model, _CELL.sample_rate_hz) for model in models]

    downs, ups = paths(1, each, DOWNLINK_HZ), paths(each, 1, UPLINK_HZ)
    down_noise, up_noise = Noise(_DOWNLINK_DB, seed), Noise(snr_db, seed + 1)
    beam = ofdm.modulate(1j ** random.integers(4, size=_UPLINK.empty_grid().shape), _CELL)
    for tti in range(count):
        for path in downs + ups:
            path.skip(1.0)
        heard = down_noise.push(np.vstack([path.burst(beam) for path in downs]))
        levels_db = (10 * np.log10(np.mean(abs(heard) ** 2, axis=1))).tolist()
        block = random.bytes(_SMALL.size_bits // 8)
        grid = pusch.transmit(block, _UPLINK, tti, _SMALL)
        grid = antennas.on_antenna(grid, antennas.choose_antenna(levels_db) if chooses else 0)
        sent = np.vsplit(modulated([grid], _CELL), len(ups))
        arrived = np.sum([path.burst(part) for path, part in zip(ups, sent, strict=True)], axis=0)
        (grid,) = demodulated(up_noise.push(arrived), _CELL)
        failures += pusch_receiver.receive(grid, _UPLINK, tti, _SMALL).block != block
    return failures, count


CASES = [
    Threshold(name, trial, 0.1, near_db, count, against=against, step_db=10 if count < 500 else 1)
    for name, trial, near_db, count, against in (
        ("one layer", partial(layers_lost, 1, 2), 8, 500, None),
        ("two layers, two polarisations", partial(layers_lost, 2, 2), 6, 500, "one layer"),
        ("two layers, one polarisation", partial(layers_lost, 2, 1), 10, 100, "one layer"),
        ("fixed antenna", partial(choice_lost, False, True), 13, 1000, None),
        ("choice, own shadows", partial(choice_lost, True, True), 11, 1000, "fixed antenna"),
        ("choice, the same shadows", partial(choice_lost, True, False), 13, 1000, "fixed antenna"),
    )
]
