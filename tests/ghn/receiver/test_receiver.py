"""The receiver against theory and against what a channel does."""

import numpy as np
import pytest
from gnuradio.ghn.bandplan import BAND_PLANS, band_plan
from gnuradio.ghn.channel.noise import Carrier, Noise
from gnuradio.ghn.channel.touchstone import load_wiring
from gnuradio.ghn.native import kernels
from gnuradio.ghn.pcs.header import AckHeader, MapHeader, MsgHeader, ProbeHeader
from gnuradio.ghn.pmd import constellation
from gnuradio.ghn.pmd.bmat import Bat, Bmat, Tables
from gnuradio.ghn.pmd.loading import runtime_loading
from gnuradio.ghn.receiver.receiver import Receiver
from gnuradio.ghn.transmitter import Transmitter
from support.phy_simulation import FLAT, frame, through, uniform_tables


def loaded(band, bits, blocks, **fields):
    tables = uniform_tables(band, bits)
    header = MsgHeader(**{"bat_id": 16, "fec_rate": 3, "apsd_max": FLAT, **fields})
    return tables, *frame(Transmitter(band, tables=tables), header, blocks)


@pytest.mark.parametrize("band", BAND_PLANS)
@pytest.mark.parametrize("ppm", [-100, 20, 100])
def test_4096_qam_survives_the_clock_error(band, ppm):
    tables, samples, mpdu = loaded(band, 12, 200)
    (got,) = Receiver(band, tables=tables).push(through(band, [samples], -89 - 38, ppm=ppm))
    assert got.mpdu == mpdu
    assert got.clock_ppm == pytest.approx(ppm, abs=0.05)


def test_4096_qam_decodes_within_4_db_of_shannon():
    tables, samples, _ = loaded("pb25", 12, 300)
    shannon_db = 10 * np.log10(2**10 - 1)
    receiver = Receiver("pb25", tables=tables)
    receiver.push(through("pb25", [samples] * 2, -89 - shannon_db - 3.8, ppm=20))
    assert receiver.counters.blocks >= 600
    assert receiver.counters.bad_blocks <= 3


def test_snr_evm_and_position_are_those_simulated():
    tables, samples, _ = loaded("pb50", 4, 60, ace_sym=7)
    lead = np.zeros((2, 12345), np.complex64)
    line = np.hstack([lead, samples, lead])
    rms = np.sqrt(10 ** ((-89 - 25) / 10 - 3) * 50e6 / 2)
    noise = np.random.default_rng(0).normal(0, rms, (2, 2 * line.shape[1])).view(complex)
    (got,) = Receiver("pb50", tables=tables).push(line + noise)
    assert (got.position, got.length) == (12345, samples.shape[1])
    assert got.snr_db == pytest.approx(25, abs=0.3)
    assert got.evm_db == pytest.approx((-25, -25), abs=0.2)


def test_the_channel_estimate_is_better_than_one_unsmoothed():
    band, wiring = band_plan("pb25"), load_wiring("middle")
    samples, _ = frame(Transmitter(band), MsgHeader(), 1)
    (got,) = Receiver(band).push(through(band, [samples], -110, wiring))
    used = band.supported & (band.amplitudes() == band.amplitudes().max())
    # H'H is free of the phase and delay that the receiver cannot know; its diagonal, of the shift.
    error = abs(got.estimate.channel[used]) - abs(wiring.on(band)[used])
    unsmoothed = 10 ** ((-110 + 55) / 10) / 2  # along one axis
    assert np.mean(error**2) < unsmoothed / 3


def test_correlated_noise_is_measured_and_cancelled():
    tables, samples, _ = loaded("pb25", 2, 20, ace_sym=7)
    (got,) = Receiver("pb25", tables=tables).push(
        through("pb25", [samples], Noise(-105, correlation=0.9))
    )
    noise = got.estimate.noise[band_plan("pb25").supported].mean(axis=0)
    assert 10 * np.log10(noise[0, 0].real / 24414.0625) + 30 == pytest.approx(-105, abs=0.5)
    assert abs(noise[0, 1]) / noise[0, 0].real == pytest.approx(0.9, abs=0.03)


def test_strong_carriers_cost_only_their_own_subcarriers():
    samples, mpdu = frame(Transmitter("pb25"), MsgHeader(fec_rate=1), 10)
    carriers = tuple(Carrier(hz, 3.0) for hz in (5.9123e6, 9.5e6, 11.71875e6, 15.31e6))
    got = Receiver("pb25").push(through("pb25", [samples] * 5, Noise(-75, carriers=carriers)))
    assert [reception.mpdu for reception in got] == [mpdu] * 5


def test_dc_far_above_the_signal_leaves_4096_qam_whole():
    tables, samples, mpdu = loaded("pb25", 12, 100)
    line = through("pb25", [np.zeros((2, 5000), np.complex64), samples], -130, ppm=50)
    (got,) = Receiver("pb25", tables=tables).push(line + 10 * samples.std() * (1 - 1j))
    assert got.mpdu == mpdu


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_level_does_not_matter(scale):
    tables, samples, mpdu = loaded("tb50", 12, 30)
    (got,) = Receiver("tb50", tables=tables).push(through("tb50", [samples], -130) * scale)
    assert got.mpdu == mpdu


@pytest.mark.parametrize("band", ["pb25", "pb100"])
@pytest.mark.parametrize("wiring", ["middle", "far", "home:3"])
@pytest.mark.parametrize("ports", [(1, 1), (1, 2), (2, 1), (2, 2)])
def test_headers_are_found_on_wiring_without_a_main_path(band, wiring, ports):
    samples = Transmitter(band, ports[1]).send(AckHeader(ackdata=5))
    line = through(band, [samples] * 12, -120, load_wiring(wiring).with_ports(*ports), ppm=70)
    assert [r.header for r in Receiver(band, ports[0]).push(line)] == [AckHeader(ackdata=5)] * 12


@pytest.mark.parametrize("hsi", [0, 1])
def test_an_extended_header_comes_back(hsi):
    header = MsgHeader(hsi=hsi, extension=bytes(range(19)))
    samples, mpdu = frame(Transmitter("pb25"), header, 2)
    (got,) = Receiver("pb25").push(through("pb25", [samples], -70))
    assert (got.header.extension, got.mpdu) == (header.extension, mpdu)


@pytest.mark.parametrize(
    "header",
    [
        MapHeader(rep=6, ntr=123456789),
        MsgHeader(mimo_ind=0, ace_sym=0, bat_id=2, rep=3, blksz=0, hsi=1),
        MsgHeader(mimo_ind=0, ace_sym=2, bat_id=1, rep=2, blksz=0, fcf=4),
    ],
)
def test_robust_mode_works_below_0_db(header):
    samples, mpdu = frame(Transmitter("pb50"), header, 5)
    (got,) = Receiver("pb50").push(through("pb50", [samples], -60 if header.rep == 2 else -57))
    assert got.ok
    assert got.mpdu == mpdu


def test_probes_show_the_channel_and_silence():
    transmitter = Transmitter("pb25")
    headers = [ProbeHeader(prbtype=kind, prbsym=1, num_silent_sym=2) for kind in (0, 1, 8)]
    line = through("pb25", map(transmitter.send, headers), -110, load_wiring("near"), ppm=40)
    for got, silent in zip(Receiver("pb25").push(line), (8, 0, 2), strict=True):
        expected = np.einsum("krt,stk->srk", got.estimate.channel, got.probe.sent)
        left = (got.probe.received - expected)[..., transmitter.band.supported]
        assert np.count_nonzero(~got.probe.sent.any(axis=(1, 2))) == silent
        assert 10 * np.log10(np.mean(abs(left) ** 2) / 24414.0625) + 30 == pytest.approx(
            -109, abs=1.2
        )


def test_a_plain_receiver_follows_a_deep_notch_transmitter():
    samples, mpdu = frame(Transmitter(band_plan("pb25", deep_notches=True)), MsgHeader(), 10)
    (got,) = Receiver("pb25").push(through("pb25", [samples], -110, load_wiring("near")))
    assert got.mpdu == mpdu


@pytest.mark.parametrize("bits", range(1, 13))
def test_soft_bits_are_the_max_log_ratios(bits, simd_path):
    band, rng = band_plan("tb50"), np.random.default_rng(bits)
    loading = runtime_loading(band, Bat(np.full(1024, bits)), ports=1)
    points = constellation.points(bits)
    noise_power = 0.3 * np.sort(abs(points - points[0]))[1] ** 2
    noise = rng.normal(0, np.sqrt(noise_power / 2), 2048).view(complex)
    seen = rng.choice(points, 1024) + noise * 0.7
    noise_watts = (abs(loading.gains[0]) ** 2 * noise_power + 1e-30).reshape(-1, 1, 1)
    soft = kernels.equalise(
        loading.kernel, np.ones((1024, 1, 1)), noise_watts, (seen * loading.gains[0])[None, None]
    )
    distance = abs(seen[band.supported, None] - points) ** 2 / noise_power
    ones = np.arange(1 << bits) >> np.arange(bits)[:, None] & 1 == 1
    ratios = np.stack([distance[:, m].min(1) - distance[:, ~m].min(1) for m in ones], axis=1)
    error = abs(soft[0] - np.clip(kernels.SOFT_STEPS * ratios.ravel(), -128, 127))
    if bits % 2 == 0 or bits == 1:
        assert error.max() < 1.5
    else:  # where three rivals meet, a cell's plane is only near the truth
        assert np.quantile(error, 0.9) < 1.5
        assert np.mean(soft[0] * ratios.ravel() < 0) < 0.003


def test_tiles_of_4096_qam_give_the_same_ratios(simd_path):
    """Whole tiles, tiles with empty points, and tiles with every size of square."""
    band, rng = band_plan("tb50"), np.random.default_rng(0)
    bits = np.full((2, 1024), 12)
    bits[:, 400:700] *= rng.random((2, 300)) < 0.7
    bits[1, 700::40] = 10
    bits[:, 100:200] = 2
    bits[:, 900:] = rng.choice([0, 1, 2, 4, 6, 8, 10, 12], (2, 124))
    loading = runtime_loading(band, Bmat(0, bits), ports=2)
    noise_power = rng.uniform(0.4, 1, (2, 1024)) * 1e-3 * 2.0 ** (12 - np.maximum(bits, 2))
    seen = rng.uniform(-1.25, 1.25, (2, 2048)).view(complex)
    # A channel that undoes the port mapping, so that each port hears one stream.
    channel = np.linalg.pinv(loading.matrices)
    noise = (abs(loading.gains) ** 2 * noise_power + 1e-30).T[:, :, None] * np.eye(2)
    soft = kernels.equalise(loading.kernel, channel, noise, (seen * loading.gains)[None])

    ratios = []
    for k, stream in np.argwhere(loading.bits.T):
        size = int(loading.bits[stream, k])
        distance = abs(seen[stream, k] - constellation.points(size)) ** 2 / noise_power[stream, k]
        ones = np.arange(1 << size) >> np.arange(size)[:, None] & 1 == 1
        ratios += [distance[m].min() - distance[~m].min() for m in ones]
    expected = np.clip(kernels.SOFT_STEPS * np.array(ratios), -127, 127)
    doubtful = abs(expected) < 64  # the decoder trusts none further
    assert doubtful.mean() > 0.3
    assert abs(soft[0] - expected)[doubtful].max() < 1.5
    assert np.all((soft[0] * np.sign(expected))[~doubtful] >= 62)


def test_a_runtime_bat_of_every_size():
    tables = Tables()
    tables.add(31, Bat(np.arange(2048) % 13))
    header = MsgHeader(mimo_ind=0, bat_id=31, fec_rate=5, gi_id=2)
    samples, mpdu = frame(Transmitter("pb50", 1, tables), header, 20)
    (got,) = Receiver("pb50", 1, tables).push(through("pb50", [samples], -135)[:1])
    assert got.mpdu == mpdu


@pytest.mark.parametrize("threads", [1, 2, 4])
def test_frames_that_overlap_on_threads_keep_their_own_bits(threads):
    """Each is still being decoded while the next, of another loading and code, is trained on."""
    tables = uniform_tables("pb25", 12)
    transmitter = Transmitter("pb25", tables=tables)
    headers = [
        MsgHeader(bat_id=16, fec_rate=3, apsd_max=FLAT),
        MsgHeader(fec_rate=1, blksz=0),
        MsgHeader(bat_id=16, fec_rate=2, apsd_max=FLAT),
    ] * 2
    sent = [frame(transmitter, header, 150, seed) for seed, header in enumerate(headers)]
    line = through("pb25", [samples for samples, _ in sent], -89 - 38, ppm=20)
    receiver = Receiver("pb25", tables=tables, threads=threads)
    *whole, cut = receiver.push(line[:, : -sent[-1][0].shape[1] // 2]) + receiver.flush()
    assert [got.mpdu for got in whole] == [mpdu for _, mpdu in sent[:-1]]
    good = np.count_nonzero(cut.blocks_ok)
    assert 0 < good < 100
    assert list(cut.blocks_ok) == [True] * good + [False] * (len(cut.blocks_ok) - good)
    assert cut.mpdu[: 540 * good] == sent[-1][1][: 540 * good]
