from dataclasses import replace

import numpy as np
import pytest
from gnuradio.satlte import InputError
from gnuradio.satlte.bmsat import uplink_antennas as antennas
from gnuradio.satlte.cell import Cell
from gnuradio.satlte.uplink import pusch
from gnuradio.satlte.uplink.config import Uplink
from gnuradio.satlte.uplink.grant import Grant
from gnuradio.satlte.uplink.pilots import pusch_pilots
from support.uplink import heard

UPLINK = Uplink(Cell(12, 15))


def blocks_for(grants):
    return [np.random.default_rng(n).bytes(g.size_bits // 8) for n, g in enumerate(grants)]


@pytest.mark.parametrize(
    ("field", "other", "cover"), [(0, 1, 1), (2, 7, -1), (4, 5, 1), (6, 3, -1)]
)
def test_two_layers_follow_their_clauses(field, other, cover):
    """Table 5.5.2.1.1-1 gives layer 1 the shift that `other` gives layer 0."""
    grants = [Grant.of(70, 0, 3, mcs, dmrs_field=field) for mcs in (4, 14)]
    blocks = blocks_for(grants)
    grid = antennas.transmit_layers(blocks, UPLINK, 6, grants) * 2**0.5
    for layer, shift in enumerate((field, other)):
        pilots = pusch_pilots(UPLINK, 6, 36, shift) * [[1], [cover]]
        assert grid[layer, [3, 10], :36] == pytest.approx(pilots, abs=1e-5)
        grant = replace(grants[layer], codeword=layer)
        assert grant.c_init(UPLINK, 6) == 70 * 2**14 + layer * 2**13 + 6 * 2**9 + 12
        alone = pusch.transmit(blocks[layer], UPLINK, 6, grant)
        assert grid[layer, :3] == pytest.approx(alone[0, :3], abs=1e-5)


@pytest.mark.parametrize("prbs", [1, 10])
@pytest.mark.parametrize(("mixing", "mcs"), [([[1, 1j], [1, -1j]], (16, 16)), ([[1, 1]], (2, 16))])
def test_two_layers_are_received(prbs, mixing, mcs):
    """With one antenna, only the subtraction of the robust layer frees the other."""
    grants = [Grant.of(70, 1, prbs, one) for one in mcs]
    grid = antennas.transmit_layers(blocks_for(grants), UPLINK, 6, grants)
    (grid,) = heard([np.tensordot(mixing, grid, 1)], UPLINK.cell, 20, antennas=1, offset_hz=200)
    assert antennas.receive_layers(grid, UPLINK, 6, grants)[0] == blocks_for(grants)


def test_the_grants_share_their_blocks():
    with pytest.raises(InputError, match="two grants"):
        antennas.transmit_layers([b"ab"] * 2, UPLINK, 0, [Grant.of(1, n, 1, 0) for n in (0, 1)])


def test_the_choice_of_an_antenna():
    assert [antennas.choose_antenna([-1, 0], n) for n in range(4)] == [1, 0, 1, 0]
    assert [antennas.choose_antenna([0, -9], n) for n in range(4)] == [0, 0, 0, 0]
    grid = antennas.on_antenna(UPLINK.empty_grid() + 1, 1)
    assert not grid[0].any() and grid[1].all()
