import numpy as np
import pytest
from gnuradio.satlte import InputError
from gnuradio.satlte.cell import Cell
from gnuradio.satlte.sat_ofdm import narrow
from gnuradio.satlte.sat_ofdm.narrow import Narrow
from gnuradio.satlte.uplink import pucch, pusch
from gnuradio.satlte.uplink.config import Control, Uplink
from gnuradio.satlte.uplink.grant import Grant
from gnuradio.satlte.uplink.multiplex import layout
from support.uplink import heard

UPLINK = Uplink(Cell(31), group_hopping=True)
GRANT = Grant.of(70, 2, 1, 8)
BLOCK = bytes(range(GRANT.size_bits // 8))
WIDTHS = list(enumerate((12, 6, 3, 2)))


def test_indicator_0_is_lte():
    control = Control((1,), (1, 0, 1, 1), (0,))
    (grid,) = narrow.transmit_pusch(BLOCK, UPLINK, 9, GRANT, Narrow(0), control)
    assert np.array_equal(grid, pusch.transmit(BLOCK, UPLINK, 9, GRANT, control))


@pytest.mark.parametrize(("indicator", "width"), WIDTHS)
def test_pusch_has_its_width_its_power_and_pieces_of_the_pilots(indicator, width):
    grids = np.vstack(narrow.transmit_pusch(BLOCK, UPLINK, 9, GRANT, Narrow(indicator)))
    assert len(grids) == 12 // width
    assert np.flatnonzero(abs(grids).sum((0, 1))).tolist() == list(range(24, 24 + width))
    assert np.sum(abs(grids) ** 2, axis=2) == pytest.approx(12, rel=1e-5)
    pilots = np.hstack(list(grids[:, [3, 10], 24 : 24 + width])) * (width / 12) ** 0.5
    whole = pusch.transmit(BLOCK, UPLINK, 9, GRANT)[0, [3, 10], 24:36]
    assert pilots == pytest.approx(whole, abs=1e-6)


def test_data_go_in_time_first():
    places = layout(UPLINK, GRANT, Control().sizes, (12, 12))
    assert places.data[:25].tolist() == [*range(0, 144, 6), 1]


@pytest.mark.parametrize("extended", [False, True])
@pytest.mark.parametrize("indicator", [1, 2, 3])
def test_terminals_share_a_block_while_others_sound(indicator, extended):
    uplink = Uplink(Cell(31, extended_prefix=extended), srs_subframe_config=3)
    channels = [Narrow(indicator, n) for n in range(Narrow(indicator).subframes)]
    sent = {one: (bytes(reversed(BLOCK)) if one.place % 2 else BLOCK) for one in channels}
    control = Control((1, 0), ri=(1,))
    grids = np.sum([narrow.transmit_pusch(sent[n], uplink, 9, GRANT, n, control) for n in sent], 0)
    assert not grids[1, 0, -1].any()
    grids = heard(grids, uplink.cell, 5, delay_s=1e-6, offset_hz=-300)
    for one, block in sent.items():
        got = narrow.receive_pusch(grids, uplink, 9, GRANT, one, control.sizes)
        assert got[:2] == (block, control)
        assert got.measurement.frequency_hz == pytest.approx(-300, abs=50)


@pytest.mark.parametrize("control", [Control(), Control((0, 1)), Control((1,), (1, 1, 0, 1))])
@pytest.mark.parametrize(("indicator", "width"), WIDTHS)
def test_pucch_is_cut_up_and_still_hops(indicator, width, control):
    resource, channel = pucch.Resource(4, 70), Narrow(indicator, 12 // width - 1)
    grids = narrow.transmit_pucch(control, UPLINK, 8, resource, channel)
    pieces = np.vstack(grids).reshape(-1, 14, 6, 12)
    assert not pieces[..., : 12 - width].any()
    joined = np.concatenate(list(pieces[..., 12 - width :]), axis=-1) * (width / 12) ** 0.5
    assert joined.ravel() == pytest.approx(
        pucch.transmit(control, UPLINK, 8, resource).ravel(), abs=1e-6
    )
    grids = heard(grids, UPLINK.cell, -3 + 10 * np.log10(width / 12), offset_hz=70)
    assert (
        narrow.receive_pucch(grids, UPLINK, 8, resource, channel, control.sizes).control == control
    )


def test_bad_settings_are_refused():
    with pytest.raises(InputError, match="place"):
        Narrow(1, 2)
    with pytest.raises(InputError, match="one resource block"):
        narrow.transmit_pusch(b"1234", UPLINK, 0, Grant.of(1, 0, 2, 0), Narrow(1))
    with pytest.raises(InputError, match="2 subframes, not 1"):
        narrow.receive_pusch([UPLINK.empty_grid()], UPLINK, 0, GRANT, Narrow(1))
