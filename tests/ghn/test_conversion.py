import numpy as np
import pytest
from gnuradio.ghn.bandplan import BAND_PLANS
from gnuradio.ghn.conversion import Converter, Sampling, from_native, occupied_hz, to_native
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.native import kernels
from hypothesis import given
from hypothesis import strategies as st

PB25 = BAND_PLANS["pb25"]
CASES = [
    ("pb25", Sampling(30.72e6, 12.5e6)),
    ("pb25", Sampling(25e6, 13.4e6)),
    ("pb25", Sampling(24e6, 13.4e6)),
    ("pb25", Sampling(25.001e6, 12.5e6)),
    ("pb25", Sampling(100e6, 0)),
    ("pb25", Sampling(1e9, 0, real=True)),
    ("pb50", Sampling(125e6, 0, real=True)),
    ("pb100", Sampling(200e6, 0, real=True)),
    ("pb100", Sampling(80e6, 41e6)),
    ("tb50", Sampling(61.44e6, 27e6)),
    ("tb100", Sampling(122.88e6, 50e6)),
]


def tones(band, sampling, count):
    """The outermost subcarriers and some between, worked out at each sample's instant."""
    f = np.linspace(*occupied_hz(band), 5) - sampling.centre_hz
    amplitudes = np.exp(2j * np.pi * np.random.default_rng(1).random((2, 5))) / np.sqrt(5)
    x = amplitudes @ np.exp(2j * np.pi * np.outer(f, np.arange(count)) / sampling.rate_hz)
    return np.sqrt(2) * x.real if sampling.real else x


def whole(converter, samples):
    return np.hstack([converter.push(samples), converter.flush()])


def error_db(got, wanted):
    middle = slice(got.shape[1] // 6, -got.shape[1] // 6)
    return 10 * np.log10(np.mean(np.abs(got - wanted)[:, middle] ** 2))


@pytest.mark.parametrize(("name", "sampling"), CASES)
@pytest.mark.parametrize("down", [True, False])
def test_tones_keep_their_level_phase_and_time(name, sampling, down):
    band = BAND_PLANS[name]
    source, target = (sampling, Sampling.native(band))[:: 1 if down else -1]
    count = round(6 * band.subcarriers * source.rate_hz / band.sample_rate)
    converter = Converter(band, source, target, 2)
    got = whole(converter, tones(band, source, count))
    assert abs(got.shape[1] - count * converter.ratio) < 1
    assert got.dtype == (np.float32 if target.real else np.complex64)
    assert error_db(got, tones(band, target, got.shape[1])) < -70


@pytest.mark.parametrize("ports", [1, 2])
def test_cutting_the_input_changes_no_bit(simd_path, ports):
    source = Sampling(30.72e6, 11e6)
    x = tones(PB25, source, 9000)[:ports]
    converter = to_native(PB25, source, ports)
    parts = [converter.push(part) for part in np.split(x, [0, 1, 2, 700, 701, 5000], axis=1)]
    got = np.hstack([*parts, converter.flush()])
    assert np.array_equal(got, whole(to_native(PB25, source, ports), x))
    assert error_db(got, tones(PB25, Sampling.native(PB25), got.shape[1])[:ports]) < -70


@pytest.mark.parametrize("hz", [-20e6, -1e6, 0, 26.9e6, 30e6, 45e6])
def test_what_would_alias_is_stopped(hz):
    x = np.exp(2j * np.pi * hz / 100e6 * np.arange(20000))[None]
    assert error_db(whole(to_native(PB25, Sampling(100e6, 0), 1), x), 0) < -78


@pytest.mark.parametrize("lost", [3, 5000])
def test_a_gap_keeps_time_and_phase(lost):
    source = Sampling(30.72e6, 11e6)
    x, converter = tones(PB25, source, 12000), to_native(PB25, source)
    before = converter.push(x[:, :3000]).shape[1]
    rest, skipped = converter.skip(lost)
    after = whole(converter, x[:, 3000 + lost :])
    wanted = tones(PB25, Sampling.native(PB25), before + rest.shape[1] + skipped + after.shape[1])
    assert error_db(after, wanted[:, -after.shape[1] :]) < -70


def test_bad_samples_are_counted_and_do_not_spread():
    source = Sampling(30.72e6, 12.5e6)
    x, converter = tones(PB25, source, 4000), to_native(PB25, source)
    x[0, 100], x[1, 200], x[1, 201] = np.nan, np.inf, 1e30
    got = whole(converter, x)
    assert converter.bad_samples == 3
    assert error_db(got, tones(PB25, Sampling.native(PB25), got.shape[1])) < -70


def test_native_samples_pass_untouched():
    x = tones(PB25, Sampling.native(PB25), 100).astype(np.complex64)
    assert from_native(PB25, Sampling.native(PB25)).push(x) is x


@pytest.mark.parametrize(
    "sampling", [Sampling(20e6, 12.5e6), Sampling(25e6, 0), Sampling(40e6, 0, real=True)]
)
def test_a_sampling_that_misses_part_of_the_band_is_refused(sampling):
    with pytest.raises(GhnError, match="does not cover pb25"):
        to_native(PB25, sampling)


@given(
    sizes=st.tuples(
        st.integers(1, 90), st.integers(0, 60), st.integers(8, 200), st.integers(0, 40)
    ),
    first_bin=st.integers(-300, 300),
    ports=st.tuples(st.integers(1, 2), st.integers(1, 2)),
    calls=st.lists(st.tuples(st.floats(0.01, 300), st.integers(0, 200), st.integers(0, 2))),
)
def test_the_kernel_keeps_time_with_any_layout_or_refuses_it(sizes, first_bin, ports, calls):
    size, history, inverse_size, bins = sizes
    interpolator = np.ones((kernels.Resampler.PHASES + 1, kernels.Resampler.TAPS))
    layout = (*ports, size, history, inverse_size, first_bin, bins, 0.3, -2.1, 0, interpolator)
    if not (history < size and 1 <= bins <= inverse_size and 12 <= inverse_size <= 16 * size):
        with pytest.raises(ValueError):
            kernels.Resampler(*layout)
        return
    kernel, ahead = kernels.Resampler(*layout), 0.0
    kernel.set_response(np.ones((*ports, bins)))
    for step, count, how in calls:
        kernel.set_step(step)
        if how == 2:
            outputs = kernel.skip(count)
        else:
            got = kernel.push(np.ones((ports[0], count)), bool(how))
            assert np.isfinite(got).all()
            outputs = got.shape[1]
        ahead += outputs * step - count
        assert (-1e-3 if how else -size) <= ahead < 300
