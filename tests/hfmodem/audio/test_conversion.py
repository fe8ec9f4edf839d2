"""Audio of any rate to the analytic signal and back, against tones that are known exactly."""

import numpy as np
import pytest
from gnuradio.hfmodem import FromAudio, ToAudio
from gnuradio.hfmodem.channel import radio_filter
from gnuradio.modemkit.errors import InputError

TONES_HZ = (180, 1111, 2500, 3420)


def tones(rate_hz, count, frequencies=TONES_HZ):
    return sum(np.exp(2j * np.pi * (f * np.arange(count) / rate_hz + f)) for f in frequencies)


def streamed(stage, samples, cuts=()):
    return np.concatenate([*map(stage.push, np.split(samples, cuts)), stage.flush()])


def error_db(got, wanted):
    middle = slice(len(wanted) // 4, -len(wanted) // 4)
    return 10 * np.log10(np.var((got - wanted)[middle]) / np.var(wanted))


@pytest.mark.parametrize("rate_hz", [8000, 9600, 11025, 12001.5, 44100, 48000, 192000])
def test_real_tones_become_their_positive_halves_with_no_delay(rate_hz):
    count = int(rate_hz) // 4
    signal = streamed(FromAudio(rate_hz), tones(rate_hz, count).real, [0, 1, 7, 500])
    assert signal.dtype == np.complex64
    assert len(signal) == np.ceil(count * 9600 / rate_hz)
    assert error_db(signal, tones(9600, len(signal))) < -66


@pytest.mark.parametrize("rate_hz", [8000, 9600, 22050, 96000])
def test_audio_is_the_real_part_at_its_level(rate_hz):
    audio = streamed(ToAudio(rate_hz, -20, len(TONES_HZ)), tones(9600, 2400), [3, 1000])
    assert 10 * np.log10(np.mean(audio**2)) == pytest.approx(-20, abs=0.1)
    assert error_db(audio, tones(rate_hz, len(audio)).real * 0.1 / np.sqrt(2)) < -66


def test_what_would_alias_into_the_band_is_kept_out():
    signal = streamed(FromAudio(48000), tones(48000, 12000, (6100, 7800, 11400, 21000)).real)
    assert np.var(signal[600:-600]) < 1e-7


def test_how_audio_is_cut_changes_nothing():
    random = np.random.default_rng(1)
    audio = random.standard_normal(5000)
    cuts = np.sort(random.integers(0, 5000, 200))
    whole, pieces = streamed(FromAudio(44100), audio), streamed(FromAudio(44100), audio, cuts)
    np.testing.assert_allclose(pieces, whole, atol=1e-5)


def test_bad_samples_are_counted_and_do_not_spread():
    audio, converter = np.ones(1000, np.float32), FromAudio(8000)
    audio[[5, 50, 500]] = np.nan, -np.inf, 3e38
    assert np.abs(streamed(converter, audio)).max() < 10
    assert converter.bad_samples == 3


@pytest.mark.parametrize("rate_hz", [0, -1, 3000, 1e9, float("nan")])
def test_an_impossible_rate_is_refused(rate_hz):
    with pytest.raises(InputError, match="sample rate"):
        FromAudio(rate_hz)


@pytest.mark.parametrize("frequency_hz", [200, 300, 1000, 1800, 3050, 3300])
def test_the_radio_filter_has_the_response_of_the_texts_taps(frequency_hz):
    wanted = abs(radio_filter.TAPS @ tones(16000, 64, [frequency_hz]))
    tone = tones(9600, 400, [frequency_hz])
    got = streamed(radio_filter.radio_filter(), tone)[200] / tone[200]
    assert abs(got) == pytest.approx(wanted, abs=2e-3)
    assert abs(got.imag) < 1e-3
