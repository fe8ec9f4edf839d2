"""Annex 5 against its text, a slow equaliser and the closed forms of coherent detection."""

import numpy as np
import pytest
from gnuradio.hfmodem.annex5 import equaliser, estimator, frame
from gnuradio.hfmodem.annex5.pulse import NOISE_CORRELATION
from gnuradio.hfmodem.annex5.settings import Settings, rate_for
from gnuradio.hfmodem.annex5.transmitter import Transmitter
from gnuradio.hfmodem.channel.watterson import Path, Watterson
from gnuradio.hfmodem.native import kernels
from gnuradio.hfmodem.waveform import End, Start
from gnuradio.modemkit.errors import InputError
from hfmodem import annex_links as link
from scipy.stats import norm

LEVELS = {(0, 0): 3, (0, 1): 1, (1, 1): -1, (1, 0): -3}
TERMS = {  # the bit error ratio is the sum of weight * Q(sqrt(factor * Es/N0))
    1200: [(1, 2)],
    2400: [(1, 1)],
    4800: [(3 / 4, 1 / 5), (1 / 2, 9 / 5), (-1 / 4, 5)],
}


def in_noise(rate, snr_db):
    snr = 2 * 10 ** (snr_db / 10)
    return sum(weight * norm.sf(np.sqrt(factor * snr)) for weight, factor in TERMS[rate])


def in_fading(rate, snr_db):
    snr = 2 * 10 ** (snr_db / 10)
    return sum(w * (1 - np.sqrt(f * snr / (2 + f * snr))) / 2 for w, f in TERMS[rate])


def slow_symbols(samples, count):
    """A root raised cosine of roll-off 0.6 about 1500 Hz, read at 1500 Bd."""
    hz = np.fft.fftfreq(len(samples), 1 / 9600)
    shape = np.sqrt(0.5 + 0.5 * np.cos(np.pi * np.clip((np.abs(hz - 1500) - 300) / 900, 0, 1)))
    keep = shape > 1e-6
    time_s = 64 / 9600 + np.arange(count) / 1500
    spectrum = (np.fft.fft(samples) * shape)[keep] / len(samples)
    return np.exp(2j * np.pi * np.outer(time_s, hz[keep])) @ spectrum


@pytest.mark.parametrize(("rate", "size"), [(4800, 4), (2400, 2), (1200, 1)])
def test_the_signal_is_the_texts(rate, size):
    bits = link.random_bits(2 * 112 * size)
    samples = link.send(("annex5", rate), bits, raw=True)
    frames = slow_symbols(samples, 8 * 140).reshape(8, 140)
    named = [frame.IDLE] * 5 + [rate] * 2 + [frame.IDLE]
    assert np.abs(frames[:, :28] - [frame.SYNCS[name] for name in named]).max() < 0.01
    groups = bits.reshape(-1, size).astype(int)
    if size == 4:
        wanted = np.array([LEVELS[a, b] + 1j * LEVELS[c, d] for a, b, c, d in groups]) / 10**0.5
    else:
        wanted = (1 - 2 * groups) @ [1, 1j][:size] / size**0.5
    assert np.abs(frames[5:7, 28:].ravel() - wanted).max() < 0.01
    assert len(bits) / (2 * 140 / 1500) == pytest.approx(rate)
    assert link.power_within(samples, 300, 2700) > 0.9999


def test_the_sequences_are_unlike_and_good_for_estimating():
    for name, sync in frame.SYNCS.items():
        rows = np.array([sync[k : k + 12] for k in range(17)])
        assert np.trace(np.linalg.inv(rows.conj().T @ rows)).real * 17 / 12 < 10**0.15
        for other_name, other in frame.SYNCS.items():
            alike = np.sort(np.abs(np.correlate(sync, other, "full"))) / 28
            assert alike[-2 if name == other_name else -1] < 0.4


def echoing_frame(gains, snr_db, seed):
    """`gains` maps a delay in half symbols to a path."""
    taps = sum(g * NOISE_CORRELATION[np.arange(24) - 12 - delay] for delay, g in gains.items())
    data = frame.to_symbols(link.random_bits(448, seed), 4800)
    symbols = np.concatenate([frame.SYNCS[4800], data, frame.SYNCS[4800]])
    noise = 10 ** (-snr_db / 10)
    colour = np.sqrt(np.abs(np.fft.fft(NOISE_CORRELATION)) * noise / 2)
    samples = np.fft.ifft(np.fft.fft(link.noise(len(colour), seed)) * colour)[: estimator.SAMPLES]
    samples += np.convolve(np.kron(symbols, [1, 0])[:-1], taps)
    return samples, symbols, estimator.Channel(np.outer([1, 0, 0], taps).astype(complex), noise)


def slow_equaliser(samples, symbols, taps, noise):
    """14 forward and 6 feedback taps, as one Wiener problem at each delay."""
    padded, designs = np.pad(taps, 80), []
    covariance = np.zeros((20, 20))
    covariance[:14, :14] = noise[np.abs(np.subtract.outer(range(14), range(14)))]
    earlier = np.arange(-20, 21)
    for delay in range(-7, 18):
        forward = padded[80 + delay + np.arange(14)[:, None] + 2 * earlier]
        mixing = np.vstack([forward, earlier == np.arange(1, 7)[:, None]])
        own = mixing[:, 20]
        weights = np.linalg.solve(mixing @ mixing.conj().T + covariance, own)
        gain = np.vdot(weights, own).real
        designs.append((gain, delay, weights / gain))
    _, delay, weights = max(designs, key=lambda design: design[0])
    decided, points = symbols.copy(), frame.POINTS[4800]
    for k in range(28, 140):
        seen = [*samples[2 * k + delay : 2 * k + delay + 14], *decided[k - 6 : k][::-1]]
        decided[k] = points[np.abs(points - np.vdot(weights, seen)).argmin()]
    return decided


def test_the_kernel_is_the_slow_equaliser_errors_and_all(simd_path):
    samples, symbols, channel = echoing_frame({-4: 0.6j, 3: 0.8}, 14, 1)
    noise = channel.noise * (NOISE_CORRELATION[:14] + 0.1 * np.eye(14)[0])
    arguments = samples, channel.terms[:1], noise, frame.POINTS[4800], symbols, 28, 112, 6
    decided = kernels.feed_back_decisions(*arguments)
    assert np.array_equal(decided, slow_equaliser(samples, symbols, channel.terms[0], noise))
    assert (decided != symbols).any()
    for place, bad in [(0, samples[:200]), (2, noise[:0]), (3, []), (5, 3), (6, 200), (7, 40)]:
        with pytest.raises(ValueError):
            kernels.feed_back_decisions(*arguments[:place], bad, *arguments[place + 1 :])


@pytest.mark.parametrize("late_is_strong", [False, True])
def test_two_ways_do_as_well_as_the_better_with_an_echo_of_five_symbols(late_is_strong):
    gains = dict(zip((5, -5) if late_is_strong else (-5, 5), (0.9, 0.44j), strict=True))
    errors = np.zeros(3)
    for seed in range(60):
        samples, symbols, channel = echoing_frame(gains, 17, seed)
        given = samples, np.where(abs(np.arange(168) - 83.5) < 56, 0, symbols), channel
        decided = [equaliser.one_way(*given, frame.POINTS[4800], way) for way in (False, True)]
        decided.append(equaliser.two_way(*given, frame.POINTS[4800]))
        errors += np.sum(decided != symbols, axis=1)
    with_the_echo, against = errors[[1, 0] if late_is_strong else [0, 1]]
    assert errors[2] <= with_the_echo < against / 2


@pytest.mark.parametrize(("rate", "snr_db"), [(4800, 12), (2400, 5), (1200, 2)])
def test_errors_in_white_noise_follow_theory(rate, snr_db):
    drifting = {"offset_hz": 60, "drift_hz_s": 3.5, "clock_ppm": 100}
    measured = link.error_ratio(("annex5", rate), 12, "awgn", snr_db, **drifting)
    link.assert_near(measured, lambda db: in_noise(rate, db), snr_db, 0.7)


def test_errors_in_rayleigh_fading_follow_theory():
    measured = link.error_ratio(("annex5", 2400), 50, [Path(0, 1.0)], 9)
    link.assert_near(measured, lambda db: in_fading(2400, db), 9, 2)


@pytest.mark.parametrize("delay_ms", [0.5, 1, 2, 3])
def test_the_echoes_of_section_7_are_a_gain(delay_ms):
    measured = link.error_ratio(("annex5", 4800), 12, [Path(0, 0.5), Path(delay_ms, 0.5)], 28)
    assert measured < in_fading(4800, 28) / 2


def test_the_rate_changes_in_mid_message():
    transmitter, bits = Transmitter(Settings(4800)), link.random_bits(9000)
    parts = []
    for rate, part in zip([4800, 1200, 2400, 4800, 2400, 1200], np.split(bits, 6), strict=True):
        transmitter.switch(rate)
        parts.append(transmitter.push(part))
    samples = link.padded(np.concatenate([*parts, transmitter.end()]))
    heard = Watterson([Path(), Path(2.0, gain_db=-2)], 24, offset_hz=-70).apply(samples)
    events = link.receive(("annex5",), heard)
    assert np.array_equal(link.bits_of(events), bits)
    assert [start.rate for start in link.only(Start, events)] == [4800]
    assert [end.complete for end in link.only(End, events)] == [True]


def test_a_whole_turn_a_frame_is_noticed():
    bits = link.random_bits(4 * 4800)
    samples = link.send(("annex5", 4800), bits, raw=True)
    samples[15_000:] *= np.exp(2j * np.pi * np.arange(len(samples) - 15_000) / 896)
    got = link.bits_of(link.receive(("annex5", 4800), Watterson("awgn", 25).apply(samples), True))
    assert np.array_equal(got[9600 : len(bits)], bits[9600:])


def test_the_rate_follows_the_link():
    assert [rate_for(snr_db) for snr_db in (-5, 10, 20, 30)] == [1200, 1200, 2400, 4800]


def test_other_modes_are_refused():
    for make in (lambda: Settings(600), lambda: Settings(1200, "long")):
        with pytest.raises(InputError, match="Annex 5"):
            make()
    with pytest.raises(InputError, match="needs a rate"):
        Transmitter(Settings(None))
