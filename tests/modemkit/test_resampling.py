import numpy as np
import pytest
from gnuradio.modemkit.resampling import Interpolator, Resampler


def tones(times, real=False):
    """Up to 0.29 cycles in a unit of time."""
    values = sum(np.exp(2j * np.pi * (f * times + f)) for f in (-0.29, -0.1, 0.03, 0.22)) / 2
    return values.real.astype(np.float32) if real else values.astype(np.complex64)


def error_db(got, wanted):
    return 10 * np.log10(np.mean(abs(got - wanted) ** 2) / np.mean(abs(wanted) ** 2))


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize(("from_hz", "to_hz"), [(1, 1.0001), (1, 6), (5.5125, 1), (16, 1)])
def test_tones_come_out_as_if_sampled_at_the_new_rate(simd_path, from_hz, to_hz, real):
    samples = tones(np.arange(int(600 * from_hz)) / from_hz, real)
    resampler = Resampler(from_hz, to_hz, 0.3)
    pieces = [*map(resampler.push, np.split(samples, [1, 1, 5, 200, 201])), resampler.flush()]
    output, whole = np.concatenate(pieces), Resampler(from_hz, to_hz, 0.3).push(samples)
    assert output.dtype == samples.dtype
    assert len(output) == np.ceil(len(samples) * to_hz / from_hz)
    assert np.allclose(output[: len(whole)], whole, atol=1e-6)
    wanted, inner = tones(np.arange(len(output)) / to_hz, real), slice(100, -100)
    assert error_db(output[inner], wanted[inner]) < -70


def test_what_would_fold_onto_the_passband_is_rejected():
    alias = np.exp(2j * np.pi * 0.71 / 4 * np.arange(4000))
    assert abs(Resampler(4, 1, 0.3).push(alias)[50:]).max() < 1e-4


def test_a_short_filter_gives_any_instants_with_silence_around_the_samples(simd_path):
    between = Interpolator(1, 1, 0.3, rejection_db=50)
    times = -100.3 + 1.01 * np.arange(700)
    output = between(tones(np.arange(400)), -100.3, 1.01, 700)
    inside = (times > between.reach) & (times < 399 - between.reach)
    assert between.reach == 4
    assert error_db(output[inside], tones(times[inside])) < -45
    assert not output[(times < -5) | (times > 404)].any()
