import numpy as np
import pytest
from gnuradio.ghn.bandplan import BAND_PLANS
from gnuradio.ghn.channel.touchstone import load_wiring
from gnuradio.ghn.channel.wire import Wire
from gnuradio.ghn.channel.wiring import MODEL_GRID_HZ, CyclicWiring, Wiring
from gnuradio.ghn.conversion import Sampling, from_native, occupied_hz, to_native
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.pcs.header import MsgHeader
from gnuradio.ghn.transmitter import Transmitter
from scipy.signal import czt

PB25 = BAND_PLANS["pb25"]


def db(power):
    return 10 * np.log10(power)


def echoes(f, delay_s=0.0):
    gains = np.array([[[0.5, 0.1j], [-0.2, 0.4]], [[0.2, -0.1], [0.05j, -0.3]]])
    turns = np.exp(-2j * np.pi * np.outer(f, np.array([0.31e-6, 1.47e-6]) + delay_s))
    return np.einsum("fp,prt->frt", turns, gains)


def noise_like(count, ports=2):
    random = np.random.default_rng(0)
    return random.standard_normal((ports, 2 * count)).astype(np.float32).view(np.complex64)


def ofdm_snr_db(band, through, delay, symbols=6):
    """Of each supported subcarrier, for symbols with a guard of N/8 under our window."""
    n, guard, slope = band.subcarriers, band.guard(3), band.slope(3)
    points = np.exp(2j * np.pi * np.random.default_rng(2).random((symbols, n))) * band.supported
    bodies = np.fft.ifft(np.fft.ifftshift(points, axes=1))
    ramp = np.sin(np.pi / 2 * (np.arange(slope) + 0.5) / slope) ** 2
    window = np.concatenate([ramp, np.ones(n + guard - slope), ramp[::-1]])
    x = np.zeros((symbols + 1) * (n + guard), complex)
    for i, body in enumerate(bodies):
        x[i * (n + guard) :][: len(window)] += window * body[np.arange(-guard, n + slope) % n]
    y = through(np.array([x, 0 * x]))[0]
    starts = np.arange(symbols) * (n + guard) + guard + delay
    got = np.fft.fftshift(np.fft.fft([y[s : s + n] for s in starts]), axes=1)
    gains = got[:, band.supported] / points[:, band.supported]
    return db(np.abs(gains.mean(axis=0)) ** 2 / gains.var(axis=0, ddof=1))


@pytest.mark.parametrize("name", BAND_PLANS)
@pytest.mark.parametrize("ppm", [0, 100, -37])
def test_tones_arrive_as_the_line_signal_sampled_on_the_other_clock(name, ppm):
    band = BAND_PLANS[name]
    f = np.linspace(*occupied_hz(band), 4)
    amplitudes = np.array([[1, 1j, -1, 1], [1j, 1, 1, -1]]) / 2
    n = np.arange(9 * band.subcarriers)
    x = amplitudes @ np.exp(2j * np.pi * np.outer(f / band.sample_rate - 0.5, n))
    grid = MODEL_GRID_HZ[:2048]
    wire = Wire(band, Wiring(grid, echoes(grid)), ppm=ppm)
    y = wire.push(x)
    assert abs(y.shape[1] - len(n) * (1 + ppm / 1e6)) < 1
    m = np.arange(y.shape[1])
    line = np.exp(2j * np.pi * np.outer(f / band.sample_rate, m / (1 + ppm / 1e6) - wire.delay))
    wanted = np.einsum("frt,tf,fm->rm", echoes(f), amplitudes, line) * (-1.0) ** m
    error = (y - wanted)[:, wire.tail :]
    assert db(np.mean(np.abs(error) ** 2) / np.mean(np.abs(wanted) ** 2)) < -65


@pytest.mark.parametrize("name", BAND_PLANS)
def test_the_band_edges_add_no_interference_between_symbols(name):
    band = BAND_PLANS[name]
    wire = Wire(band, Wiring.ideal())
    margin = (band.guard(3) - band.slope(3)) // 2
    snr = ofdm_snr_db(band, wire.push, wire.delay - margin)
    assert snr.min() > 60


@pytest.mark.parametrize(
    ("name", "sampling"),
    [("pb25", Sampling(30.72e6, 12.5e6)), ("tb50", Sampling(125e6, 0, real=True))],
)
def test_conversion_there_and_back_adds_no_interference_between_symbols(name, sampling):
    band = BAND_PLANS[name]

    def through(x):
        return to_native(band, sampling).push(
            from_native(band, sampling).push(np.pad(x, ((0, 0), (200, 5000))))
        )

    margin = (band.guard(3) - band.slope(3)) // 2
    assert ofdm_snr_db(band, through, 200 - margin).min() > 58


@pytest.mark.parametrize(
    ("channel", "name"),
    [("near", "pb25"), ("near", "pb100"), ("middle", "pb50"), ("phone", "tb100")],
)
def test_reference_wiring_keeps_its_response_and_fits_a_short_guard(channel, name):
    band, wiring = BAND_PLANS[name], load_wiring(channel)
    wire = Wire(band, wiring)
    impulse = np.zeros((2, band.subcarriers))
    impulse[0, 0] = 1
    got = np.fft.fftshift(np.fft.fft(np.roll(wire.push(impulse), -wire.delay, axis=1)), axes=1).T
    wanted = wiring.on(band)[band.supported, :, 0]
    assert (
        db(np.mean(np.abs(got[band.supported] - wanted) ** 2) / np.mean(np.abs(wanted) ** 2)) < -60
    )
    snr = ofdm_snr_db(band, wire.push, wire.delay - band.subcarriers // 128)
    assert np.median(snr) > 55


@pytest.mark.parametrize("delay_s", [-6e-6, 8.5e-6])
def test_a_measurement_with_any_delay_keeps_its_gain(delay_s):
    band = BAND_PLANS["tb50"]
    wire = Wire(band, Wiring(MODEL_GRID_HZ, echoes(MODEL_GRID_HZ, delay_s)))
    got = np.fft.fftshift(np.fft.fft(wire.push(np.eye(1, 1024))[0]))
    wanted = echoes(band.frequencies_hz)[:, 0, 0]
    assert np.allclose(np.abs(got[band.permitted]), np.abs(wanted[band.permitted]), atol=2e-3)


@pytest.mark.parametrize("prompt", [True, False])
def test_cutting_the_input_does_not_matter(simd_path, prompt):
    x = noise_like(20000)
    one, cut = (Wire(PB25, load_wiring("middle"), -70, 50, 3, prompt=prompt) for _ in range(2))
    parts = [cut.push(part) for part in np.split(x, [0, 1, 900, 4096, 4097, 15000], axis=1)]
    assert np.abs(np.hstack(parts) - one.push(x)).max() <= (1e-4 if prompt else 0)


def test_a_jump_equals_sending_silence():
    x = noise_like(5000)
    slow, fast = (Wire(PB25, load_wiring("near"), -70, ppm=83) for _ in range(2))
    for wire in (slow, fast):
        wire.send(x)
    assert slow.silence(123_457).shape[1] == fast.idle(123_457)
    assert np.abs(slow.send(x) - fast.send(x)).max() < 2e-3
    assert abs(fast.idle(10**12) - 1.000083e12) <= 1


def test_wiring_noise_and_clock_change_while_it_runs():
    wire = Wire(PB25, Wiring.ideal())
    tone = np.ones((2, 100_000))
    assert np.allclose(np.abs(wire.push(tone)[:, 1000:]), 1, atol=1e-3)
    wire.wiring, wire.ppm = Wiring.ideal(loss_db=20), 100
    after = wire.push(tone)
    assert after.shape[1] == 100_010
    assert np.allclose(np.abs(after), 0.1, atol=1e-4)
    wire.noise = -100
    assert db(np.var(wire.silence(50_000)[:, 1000:]) / 25e6) + 30 == pytest.approx(-100, abs=0.1)


@pytest.mark.parametrize("prompt", [True, False])
def test_cyclic_wiring_switches_in_each_half_cycle_of_the_mains(prompt):
    states = ((0, Wiring.ideal(1)), (0.4, Wiring.ideal(1, 20)), (0.6, Wiring.ideal(1)))
    wire = Wire(PB25, CyclicWiring(states), prompt=prompt)
    level = np.abs(np.hstack([wire.push(np.ones((1, 70_000))) for _ in range(7)]))[0]
    switches = np.flatnonzero(np.abs(np.diff(level[1000:])) > 0.5) + 1001
    assert switches.tolist() == [100_000, 150_000, 350_000, 400_000]


def test_wiring_that_ends_below_the_band_is_named():
    short = Wiring(MODEL_GRID_HZ[:615], echoes(MODEL_GRID_HZ[:615]), "short.s4p")
    Wire(PB25, short)
    with pytest.raises(GhnError, match=r"short.s4p covers .* 30.0\d* MHz.*not cover pb50"):
        Wire(BAND_PLANS["pb50"], short)


@pytest.mark.parametrize(
    ("channel", "name"), [("far", "pb25"), ("near", "pb100"), ("phone", "tb50")]
)
def test_a_frame_arrives_as_one_long_transform_gives_it(channel, name):
    band, wiring, step = BAND_PLANS[name], load_wiring(channel), 1 / (1 + 20e-6)
    frame = Transmitter(band).send(MsgHeader(gi_id=3), bytes(2000))
    x = np.pad(frame, ((0, 0), (band.subcarriers, band.subcarriers)))
    wire, n = Wire(band, wiring, ppm=20), np.arange(size := x.shape[1])
    bins = n + round(37 * size / band.subcarriers)  # from the middle of the permanent mask
    sent = np.fft.fft(x * (-1.0) ** n)[:, bins % size] * np.exp(
        -2j * np.pi * bins * wire.delay / size
    )
    arrived = np.einsum("frt,tf->rf", wiring.at(bins * band.sample_rate / size), sent)
    line = czt(arrived, size, np.exp(2j * np.pi * step / size)) / size
    wanted = line * np.exp(2j * np.pi * bins[0] * step * n / size) * (-1.0) ** n
    error = wire.push(x)[:, :size] - wanted
    assert db(np.mean(np.abs(error) ** 2) / np.mean(np.abs(wanted) ** 2)) < -65
