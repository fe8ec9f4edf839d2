"""M.2047 1.1.3.1 to 1.1.3.3 in the uplink."""

import numpy as np
import pytest
from gnuradio.satlte import Cell, InputError, ofdm
from gnuradio.satlte.bmsat import pusch
from gnuradio.satlte.bmsat.mode import Mode, Waveform
from gnuradio.satlte.channel.fading import Static, propagation
from gnuradio.satlte.channel.multipath import Multipath
from gnuradio.satlte.channel.noise import Noise
from gnuradio.satlte.coding import gold, transport
from gnuradio.satlte.modulation import Modulation, modulate
from gnuradio.satlte.uplink import pusch as lte
from gnuradio.satlte.uplink.config import Control, Uplink
from gnuradio.satlte.uplink.grant import Grant

UPLINK = Uplink(Cell(7))
CELL = UPLINK.cell
DATA = [0, 1, 2, 4, 5, 6, 7, 8, 9, 11, 12, 13]


def block_of(grant):
    return np.random.default_rng(grant.rnti).bytes(grant.size_bits // 8)


def sent(grids, path, cell=CELL):
    return np.stack([path.burst(ofdm.modulate(grid, cell, True)) for grid in grids])


def heard(subframes, snr_db, cell=CELL):
    noise = Noise(snr_db)
    return [ofdm.demodulate(noise.push(samples), cell, True) for samples in subframes]


def coded_once(grant, tti, rows, versions=(0,)):
    """The modulation symbols of a block that fills so many SC-FDMA symbols, time first."""
    parts = [transport.encode(block_of(grant), 24 * rows // len(versions), 2, v) for v in versions]
    bits = np.concatenate(parts).reshape(12, rows, 2).swapaxes(0, 1)
    scrambled = gold.scramble(bits.ravel(), (grant.rnti << 14) + (tti % 10 << 9) + 7)
    return modulate(scrambled, Modulation.QPSK)


def test_the_default_mode_is_lte():
    grant, control = Grant.of(70, 1, 4, 12), Control(ack=(1,), cqi=(1, 0, 0, 1))
    (grid,) = pusch.transmit(block_of(grant), UPLINK, 3, grant, Mode(), control)
    assert np.array_equal(grid, lte.transmit(block_of(grant), UPLINK, 3, grant, control))


def test_each_subframe_of_a_bundle_carries_the_next_symbols():
    grant = Grant(70, 2, 1, Modulation.QPSK, 328)
    grids = np.concatenate(pusch.transmit(block_of(grant), UPLINK, 18, grant, Mode(subframes=20)))
    symbols = np.fft.ifft(grids[:, DATA, 24:36], norm="ortho")
    np.testing.assert_allclose(symbols.ravel(), coded_once(grant, 18, 240), atol=1e-5)


def test_a_grant_with_rv_1_sends_versions_0_and_2():
    grant = Grant(70, 2, 1, Modulation.QPSK, 144, rv=1)
    (grid,) = pusch.transmit(block_of(grant), UPLINK, 0, grant, Mode())
    symbols = np.fft.ifft(grid[0, DATA, 24:36], norm="ortho")
    np.testing.assert_allclose(symbols.ravel(), coded_once(grant, 0, 12, (0, 2)), atol=1e-5)


def test_a_spread_symbol_fills_its_subcarrier_but_for_the_pilots():
    grant, mode = Grant(70, 2, 1, Modulation.QPSK, 144), Mode(subframes=20, code=5)
    grids = np.concatenate(pusch.transmit(block_of(grant), UPLINK, 4, grant, mode))
    chips = np.exp(2j * np.pi * 5 * np.arange(12) / 12)[:, None]
    symbols = np.fft.ifft(grids[:, DATA, 24:36], norm="ortho")
    np.testing.assert_allclose(
        symbols, coded_once(grant, 4, 20).reshape(20, 1, 12) * chips, atol=1e-5
    )


@pytest.mark.parametrize(
    "uplink", [Uplink(Cell(extended_prefix=True)), Uplink(srs_subframe_config=1)]
)
@pytest.mark.parametrize(
    ("mode", "rv"),
    [
        (Mode(Waveform.OSC), 0),
        (Mode(), 2),
        (Mode(Waveform.OSC, 3), 3),
        (Mode(Waveform.OSC, 14, 3), 1),
    ],
)
def test_the_modes_combine_on_a_fading_channel(uplink, mode, rv):
    grant = Grant(70, 0, 5, Modulation.APSK16, 1000, rv)
    control = Control((1, 0), (1, 0, 1, 1)) if mode.code is None else Control()
    grids = pusch.transmit(block_of(grant), uplink, 9, grant, mode, control)
    path = propagation("EVA5", CELL.sample_rate_hz, antennas=2)
    received = heard(sent(grids, path, uplink.cell), 15, uplink.cell)
    assert pusch.receive(received, uplink, 9, grant, mode, control.sizes)[:2] == (
        block_of(grant),
        control,
    )


def test_a_bundle_is_received_far_below_the_noise_and_off_frequency():
    grant, mode = Grant(70, 2, 1, Modulation.QPSK, 328), Mode(subframes=20)
    grids = pusch.transmit(block_of(grant), UPLINK, 0, grant, mode)
    received = heard(sent(grids, Multipath(Static(offset_hz=300), CELL.sample_rate_hz)), -7)
    block, _, measurement = pusch.receive(received, UPLINK, 0, grant, mode)
    assert block == block_of(grant)
    assert measurement.snr_db == pytest.approx(-7, abs=1.5)
    assert measurement.frequency_hz == pytest.approx(300, abs=10)


def test_eight_users_share_one_resource_block():
    grants = [Grant(70 + n, 2, 1, Modulation.QPSK, 144, dmrs_field=n) for n in range(8)]
    modes = [Mode(subframes=20, code=n) for n in range(8)]
    total = sum(
        1j**n
        * sent(
            pusch.transmit(block_of(grant), UPLINK, 0, grant, modes[n]),
            Multipath(Static(offset_hz=40 * n - 150), CELL.sample_rate_hz),
        )
        for n, grant in enumerate(grants)
    )
    received = heard(total, -4)
    for n, grant in enumerate(grants):
        others = [field for field in range(8) if field != n]
        found = pusch.receive(received, UPLINK, 0, grant, modes[n], other_fields=others)
        assert found.block == block_of(grant)


def test_silence_gives_no_block():
    grant, mode = Grant.of(70, 0, 1, 0), Mode(subframes=2, code=1)
    found = pusch.receive([UPLINK.empty_grid()] * 2, UPLINK, 0, grant, mode)
    assert found.block is None
    assert not found.measurement.present


def test_bad_settings_are_refused():
    grant = Grant.of(70, 0, 1, 0)
    with pytest.raises(InputError, match="1 to 20"):
        Mode(subframes=21)
    with pytest.raises(InputError, match="2 subframes, not 1"):
        pusch.receive([UPLINK.empty_grid()], UPLINK, 0, grant, Mode(subframes=2))
    with pytest.raises(InputError, match="different cyclic shifts"):
        pusch.receive([UPLINK.empty_grid()], UPLINK, 0, grant, Mode(), other_fields=[0])
    with pytest.raises(InputError, match="do not fit 24 bits"):
        pusch.transmit(b"ab", UPLINK, 0, grant, Mode(code=0))
    with pytest.raises(InputError, match="no code 10"):
        pusch.transmit(
            b"ab", Uplink(Cell(extended_prefix=True)), 0, grant, Mode(Waveform.DFT, 2, 10)
        )
