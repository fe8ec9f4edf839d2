"""M.2047 1.1.3.1 to 1.1.3.3 in the downlink."""

import numpy as np
import pytest
from gnuradio.satlte import Cell, InputError, ofdm
from gnuradio.satlte.bmsat import offset_carrier
from gnuradio.satlte.bmsat.bundle_estimate import estimate_bundle
from gnuradio.satlte.bmsat.mode import Mode, Waveform
from gnuradio.satlte.bmsat.pdsch import Assignment
from gnuradio.satlte.channel.fading import propagation
from gnuradio.satlte.channel.noise import Noise
from gnuradio.satlte.coding import gold, transport
from gnuradio.satlte.downlink.dci import Dci
from gnuradio.satlte.downlink.estimator import Estimator
from gnuradio.satlte.downlink.receiver import Receiver
from gnuradio.satlte.downlink.transmitter import Grant, subframe_grid
from gnuradio.satlte.downlink.user import User
from gnuradio.satlte.modulation import Modulation, constellation, modulate

CELL, TWO_PORTS, USER, ALL = Cell(7), Cell(7, ports=2), User(70), tuple(range(6))


def blocks_of(assignment, seed=0):
    random = np.random.default_rng(seed)
    return [random.bytes(size // 8) for size in assignment.sizes_bits]


def heard(grids, cell, tti, snr_db, channel="EPA5"):
    path, noise = propagation(channel, cell.sample_rate_hz, cell.ports, 2), Noise(snr_db)
    grids = [ofdm.demodulate(noise.push(path.burst(ofdm.modulate(g, cell))), cell) for g in grids]
    estimator = Estimator(cell)
    return grids, [estimator.estimate(grid, tti + n) for n, grid in enumerate(grids)]


def test_the_default_mode_is_lte():
    dci = Dci("1A", ALL, 12)
    assignment = Assignment(TWO_PORTS, 5, 2, USER, dci, Mode())
    blocks = blocks_of(assignment)
    assert np.array_equal(assignment.encode(blocks)[0], assignment.plans[0].encode(blocks))


def test_each_subframe_of_a_bundle_carries_the_next_symbols():
    assignment = Assignment(CELL, 8, 2, USER, Dci("1A", ALL, 3), Mode(subframes=20))
    (block,) = blocks_of(assignment)
    parts = assignment.encode([block])
    assert [part.shape[1] for part in parts[:4]] == [756, 756, 336, 756]
    bits = transport.encode(block, 2 * np.hstack(parts).size, 2)
    once = modulate(gold.scramble(bits, (70 << 14) + (8 << 9) + 7), Modulation.QPSK)
    assert np.array_equal(np.hstack(parts)[0], once)


@pytest.mark.parametrize(
    ("waveform", "inverse"),
    [
        (Waveform.DFT, lambda x: np.fft.ifft(x, norm="ortho")),
        (Waveform.OSC, offset_carrier.restore),
    ],
)
def test_each_ofdm_symbol_is_one_transform_of_16apsk_points(waveform, inverse):
    assignment = Assignment(CELL, 1, 2, USER, Dci("1A", ALL, 12), Mode(waveform), apsk=True)
    grid = np.zeros((1, 14, 72), np.complex64)
    assignment.place([grid], blocks_of(assignment))
    for row in grid[0, 3], np.delete(grid[0, 4], slice(4, None, 6)):
        distances = abs(inverse(row)[:, None] - constellation(Modulation.APSK16))
        assert distances.min(axis=1).max() < 1e-4


@pytest.mark.parametrize("cell", [CELL, TWO_PORTS])
@pytest.mark.parametrize("waveform", Waveform)
def test_a_terminal_finds_the_versions_in_its_dci(cell, waveform):
    dci, mode = Dci("1A", ALL, 15, rv=1), Mode(waveform)
    sender = Assignment(cell, 5, 2, USER, dci, mode, apsk=True)
    blocks = blocks_of(sender)
    assert sender.sizes_bits == [840]
    grant = Grant(USER, dci, symbols=sender.encode(blocks)[0], cces=2)
    (grid,), _ = heard([subframe_grid(cell, 5, 2, [grant])], cell, 5, 14, "EVA5")
    subframe = Receiver(cell, [USER]).read_control(grid, 5)
    receiver = Assignment(cell, 5, subframe.cfi, USER, subframe.dcis[0].dci, mode, apsk=True)
    assert receiver.decode([grid], [subframe.channel]) == blocks


@pytest.mark.parametrize(("in_space", "swap"), [(True, 0), (False, 0), (False, 1)])
def test_two_layers(in_space, swap):
    dci = Dci("2A", ALL, 6, rv=1, mcs2=4, rv2=2, swap=swap)
    assignment = Assignment(TWO_PORTS, 3, 2, User(70, 3), dci, Mode(), in_space=in_space)
    blocks, grids = blocks_of(assignment), [subframe_grid(TWO_PORTS, 3, 2)]
    assert assignment.sizes_bits == ([600] if in_space else [256, 120])
    assignment.place(grids, blocks)
    assert assignment.decode(*heard(grids, TWO_PORTS, 3, 10)) == blocks
    if in_space:
        versions = np.concatenate([transport.encode(blocks[0], 1440, 2, rv) for rv in (0, 2)])
        layers = modulate(gold.scramble(versions, (70 << 14) + (3 << 9) + 7), Modulation.QPSK)
        assert np.array_equal(assignment.encode(blocks)[0], layers.reshape(2, 720))


@pytest.mark.parametrize("cell", [Cell(7, 15), Cell(7, 15, 2)])
def test_eight_users_share_a_bundle(cell):
    dci, grids = Dci("1A", (0, 1), 5), [subframe_grid(cell, tti, 2) for tti in range(20)]
    users = [
        Assignment(cell, 0, 2, User(70 + n), dci, Mode(subframes=20, code=n)) for n in range(8)
    ]
    for n, user in enumerate(users):
        user.place(grids, blocks_of(user, n), 8**-0.5)
    received = heard(grids, cell, 0, -3, "AWGN")
    for n, user in enumerate(users):
        assert user.decode(*received, 8**-0.5) == blocks_of(user, n)


@pytest.mark.parametrize("cell", [Cell(5), Cell(9, 25, 2), Cell(1, extended_prefix=True)])
@pytest.mark.parametrize(("snr_db", "error_db"), [(-10, -15), (30, -27)])
def test_a_bundle_s_estimate_is_the_channel(cell, snr_db, error_db):
    times = ofdm.symbol_times(2048, cell.extended_prefix)[0] / 30720 + np.arange(20)[:, None]
    cycles = 0.7 * times[..., None] - 0.02 * np.arange(cell.subcarriers)  # 700 Hz, 1.3 us
    true = np.exp(2j * np.pi * cycles)[:, None] * np.array([1, 1j])[: cell.ports, None, None]
    sent = np.array([subframe_grid(cell, 7 + n, 2) for n in range(20)])
    noisy = Noise(snr_db).push((sent * true).sum(axis=1).reshape(1, -1).astype(np.complex64))
    channels = estimate_bundle(list(noisy.reshape(20, 1, cell.symbols, -1)), cell, 7)
    errors = np.array([channel.response[0] for channel in channels]) - true
    assert 10 * np.log10(np.mean(abs(errors) ** 2)) < error_db
    assert channels[0].snr_db == pytest.approx(snr_db, abs=1.5)


def test_bad_settings_are_refused():
    def assigned(dci, mode, **options):
        return Assignment(CELL, 0, 2, USER, dci, mode, **options)

    with pytest.raises(InputError, match="MCS"):
        assigned(Dci("1A", ALL, 17), Mode())
    with pytest.raises(InputError, match="two layers"):
        assigned(Dci("1A", ALL, rv=1), Mode(), in_space=True)
    with pytest.raises(InputError, match="only in OFDM"):
        assigned(Dci("1A", ALL), Mode(Waveform.OSC, 20, 1))
    with pytest.raises(InputError, match=r"\[19\] bytes"):
        assigned(Dci("1A", ALL), Mode()).encode([b"ab"])
    with pytest.raises(InputError, match="no code 5"):
        assigned(Dci("1A", ALL), Mode(subframes=2, code=5)).encode([bytes(19)])
