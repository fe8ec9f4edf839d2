import numpy as np
import pytest
from gnuradio.satlte import InputError
from gnuradio.satlte.cell import Cell
from gnuradio.satlte.uplink import sounding
from gnuradio.satlte.uplink.config import Uplink
from gnuradio.satlte.uplink.sounding import Sounding
from support.uplink import heard

UPLINK = Uplink(Cell(5, 25), srs_subframe_config=0, srs_bandwidth_config=2)


@pytest.mark.parametrize(("prbs", "widest"), [(50, 48), (75, 72), (100, 96)])
@pytest.mark.parametrize("config", range(8))
def test_hopping_sounds_each_block_once_in_a_round(prbs, widest, config):
    uplink = Uplink(Cell(5, prbs), srs_subframe_config=0, srs_bandwidth_config=config)
    band, own = sounding.reserved_prbs(uplink, 0), Sounding(0, 3, 0, 5)
    assert len(band) == widest if config == 0 else len(band) <= widest
    firsts = [sounding.subcarriers(uplink, 2 * n, own)[0] // 12 for n in range(len(band) // 4)]
    assert sorted(firsts) == list(band[::4])


def test_the_order_of_hops():
    """F_b for six branches is 0, 3, 1, 4, 2, 5."""
    own = Sounding(7, 1, 0, comb=1)
    firsts = [sounding.subcarriers(UPLINK, 10 * n, own)[0] for n in range(6)]
    assert firsts == [1 + 48 * n for n in (0, 3, 1, 4, 2, 5)]


def test_subframes():
    assert [tti for tti in range(90) if Sounding(40).is_due(UPLINK, tti)] == [3, 43, 83]
    assert not sounding.transmit(Uplink(), 0, Sounding()).any()
    with pytest.raises(InputError, match="36 resource blocks"):
        sounding.reserved_prbs(Uplink(srs_subframe_config=0, srs_bandwidth_config=0), 0)


def test_terminals_on_one_comb_are_told_apart():
    levels = {0: 1.0, 2: 0.5, 4: 0.0}
    grid = sum(
        a * sounding.transmit(UPLINK, 0, Sounding(cyclic_shift=n)) for n, a in levels.items()
    )
    (grid,) = heard([grid], UPLINK.cell, 15, delay_s=1e-6)
    for shift, level in levels.items():
        others = tuple(levels.keys() - {shift})
        found = sounding.receive(grid, UPLINK, 0, Sounding(cyclic_shift=shift), others).measurement
        assert found.present == bool(level)
        if level:
            assert found.snr_db == pytest.approx(15 + 20 * np.log10(level), abs=1)
            assert found.delay_s == pytest.approx(1e-6, abs=0.03e-6)


def test_each_block_has_its_own_snr():
    echo = 1 + 0.8 * np.exp(-2j * np.pi * 15e3 * 0.4e-6 * np.arange(300))
    (grid,) = heard([sounding.transmit(UPLINK, 0, Sounding()) * echo], UPLINK.cell, 25)
    expected = 25 + 10 * np.log10(np.mean(abs(echo.reshape(25, 12)) ** 2, axis=1))
    assert sounding.receive(grid, UPLINK, 0, Sounding()).snr_db == pytest.approx(
        expected[:24], abs=1.5
    )
