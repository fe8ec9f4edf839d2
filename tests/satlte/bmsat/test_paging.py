"""M.2047 1.1.3.6."""

import numpy as np
import pytest
from gnuradio.satlte import Cell, InputError, ofdm
from gnuradio.satlte.bmsat.paging import Listener, Paging
from gnuradio.satlte.channel.fading import Static
from gnuradio.satlte.channel.multipath import Multipath
from gnuradio.satlte.channel.noise import Noise
from gnuradio.satlte.downlink.dci import Dci
from gnuradio.satlte.downlink.transmitter import Grant, subframe_grid
from gnuradio.satlte.downlink.user import User

CELL, M_TMSI = Cell(7), 0x1234ABCD


def page(paging, tti):
    grid = subframe_grid(paging.cell, tti, 2)
    paging.place(grid, tti, 2, M_TMSI)
    return grid


def test_the_elements_and_their_sequences():
    cell = Cell(7, 15, 2)
    paging, n = Paging(cell, 2, 6.0206), np.arange(144) % 139
    for tti in range(80, 160):
        added = page(paging, tti) - subframe_grid(cell, tti, 2)
        expected = np.zeros_like(added)
        if tti % 5 == 0:
            number = (tti - 80) // 10
            root = 1 + 16 * number + int(f"{M_TMSI:x}"[number], 16)
            sequence = 2 * np.exp(-1j * np.pi * root * n * (n + 1) / 139)
            expected[0, 3:5, 54:126] = sequence.reshape(2, 72)
            expected[0, 4, 1::3] = 0
        np.testing.assert_allclose(added, expected, atol=1e-4)


def test_only_the_called_terminal_wakes_and_the_others_stop_at_their_first_wrong_segment():
    paging, noise = Paging(CELL, 8, 0), Noise(-15)
    path = Multipath(Static(offset_hz=130), CELL.sample_rate_hz)
    listeners = [
        Listener(paging, m_tmsi) for m_tmsi in (M_TMSI, 0x9234ABCD, 0x1274ABCD, M_TMSI + 1)
    ]
    called, awake = [], np.zeros(4, int)
    for tti in range(0, 320, 5):
        late = np.roll(path.burst(ofdm.modulate(page(paging, tti), CELL)), 1)
        grid = ofdm.demodulate(noise.push(late), CELL)
        path.skip(4e-3)
        awake += [listener.awake(tti) for listener in listeners]
        called += [(n, tti) for n, listener in enumerate(listeners) if listener.push(grid, tti)]
    assert called == [(0, 315)]
    assert awake.tolist() == [64, 8, 24, 64]


@pytest.mark.parametrize("value", [0, np.nan])
def test_silence_and_bad_samples_call_nobody(value):
    listener, grid = Listener(Paging(CELL, 1), 0), np.full((1, 14, 72), value, np.complex64)
    assert not any(listener.push(grid, tti) for tti in range(80))


def test_a_terminal_that_wakes_within_a_page_waits_for_the_next():
    paging = Paging(CELL, 1)
    listener = Listener(paging, M_TMSI)
    assert [tti for tti in range(10, 120, 5) if listener.push(page(paging, tti), tti)] == [75, 115]


def test_no_other_channel_is_overwritten():
    with pytest.raises(InputError, match="extended prefix"):
        Paging(Cell(extended_prefix=True))
    with pytest.raises(InputError, match="CFI 3"):
        Paging(CELL).place(subframe_grid(CELL, 0, 3), 0, 3, M_TMSI)
    busy = subframe_grid(CELL, 5, 2, [Grant(User(70), Dci("1A", (2,)), [b"ab"], cces=2)])
    with pytest.raises(InputError, match="PDSCH"):
        Paging(CELL).place(busy, 5, 2, M_TMSI)
