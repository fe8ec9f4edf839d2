"""What the wall-clock wire does to samples."""

import numpy as np
import pytest
from SoapySDR import SOAPY_SDR_RX as RX
from SoapySDR import SOAPY_SDR_TX as TX
from support.wall import RATE, decibels, find, signal

NOISE_DBM_HZ = -40  # at RATE, 20 dB below full scale


def carry(sender, listener, sent):
    sender.send(sent)
    return listener.until_now()[0]


def test_each_port_reaches_its_own_as_clean_as_two_converters_leave_it(bench):
    sent = signal()
    heard = carry(bench.sender(), bench.listener(), sent)
    at, _ = find(sent[0], heard[0])
    heard[:, at : at + 4000] -= sent
    # The second converter finds the samples on its own steps.
    assert decibels(heard[:, at : at + 4000]) == pytest.approx(10 * np.log10(2**-22 / 6), abs=0.5)
    assert np.abs(heard).max() < 1e-3


def test_gains_and_losses_add_and_both_converters_clip(bench):
    sender, listener = bench.sender(loss_db=1, cable_loss_db=10), bench.listener(loss_db=2)
    sender.device.setGain(TX, 0, 4.0)
    listener.device.setGain(RX, 0, 3.0)
    listener.device.setGain(RX, 1, 33.0)
    heard = carry(sender, listener, np.full((2, 1000), 5 - 0.5j))
    middle = heard[:, np.flatnonzero(np.abs(heard[0]) > 0.1)[500]]
    assert middle == pytest.approx([10 ** (-6 / 20) * (1 - 0.5j), 1 - 1j], abs=2e-3)


def test_transmitters_add_and_only_an_echo_hears_itself(bench):
    first, second = bench.sender(echo=1), bench.sender()
    listeners = [bench.stream(sender.device, RX).start() for sender in (first, second)]
    assert first.write(np.full((2, 60_000), 0.25), end=False) == 60_000
    assert first.write(np.full((2, 60_000), 0.25)) == 60_000
    second.write(np.full((2, 2000), 0.125j))
    assert second.status().ret == 0
    with_echo, without = (set(listener.until_now()[0][1].round(2)) for listener in listeners)
    assert np.complex64(0.25 + 0.125j).round(2) in with_echo
    assert without == {0, 0.25}


def test_a_cut_wire_carries_nothing_until_it_is_mended(bench):
    sender, listener = bench.sender(cut=1), bench.listener()
    assert np.abs(carry(sender, listener, signal())).max() < 1e-3
    listener.device.writeSetting("cut", "0")
    assert np.abs(carry(sender, listener, signal())).max() > 0.3


def test_noise_is_gaussian_at_its_level_and_correlated_at_no_lag(bench):
    rate, count = 1e6, 1 << 19
    listener = bench.stream(bench.device(rate, noise_dbm_hz=NOISE_DBM_HZ - 10, mtu=1 << 18), RX)
    listener.start()
    parts = [listener.read(count // 2)[1] for _ in range(2)]
    while sum(part.shape[1] for part in parts) < count:  # an overflow does no harm here
        parts.append(listener.read(count // 2)[1])
    noise = np.hstack(parts)[:, :count]
    assert decibels(noise) == pytest.approx(-20, abs=0.05)
    assert np.mean(noise.real**4) / noise.real.var() ** 2 == pytest.approx(3, abs=0.25)
    spectra = np.fft.fft(noise / 0.1)
    own = np.abs(np.fft.ifft(np.abs(spectra[0]) ** 2))[1:] / count
    across = np.abs(np.fft.ifft(spectra[0] * spectra[1].conj())) / count
    assert max(own.max(), across.max()) < 5.5 / np.sqrt(count)


def test_a_receiver_has_the_analogue_faults_asked_for(bench):
    keys = {"bits": 8, "dc": 0.1, "iq_gain_db": 2, "iq_phase_deg": 10, "gain_difference_db": -6}
    first, second = bench.listener(noise_dbm_hz=NOISE_DBM_HZ, **keys).read(40_001)[1]
    assert np.array_equal(first * 128, np.round(first * 128))
    assert first.mean() == pytest.approx(0.1, abs=0.003)
    assert first.imag.std() / first.real.std() == pytest.approx(10 ** (2 / 20), rel=0.03)
    assert np.corrcoef(first.real, first.imag)[0, 1] == pytest.approx(np.sin(np.pi / 18), abs=0.03)
    assert second.std() / first.std() == pytest.approx(0.5, rel=0.03)


@pytest.mark.parametrize(
    ("keys", "delays"),
    [
        ({}, (0, 0)),
        ({"delay_samples": 37}, (37, 37)),
        ({"skew_samples": 3}, (0, 3)),
        ({"skew_samples": -510, "delay_samples": 1}, (511, 1)),
    ],
)
def test_a_timed_burst_arrives_at_its_time_and_the_delay_asked_for(bench, keys, delays):
    sender, sent = bench.sender(echo=1, **keys), signal()
    listener = bench.stream(sender.device, RX).start()
    at_ns = sender.send(sent)
    heard, first_ns = listener.until_now()
    at = (at_ns - first_ns) * RATE / 1e9
    found = [find(row, heard[port])[0] - at for port, row in enumerate(sent)]
    assert found == pytest.approx(delays, abs=0.501)


@pytest.mark.parametrize(
    ("keys", "matrix"),
    [({"swap_ports": 1}, [[0, 1], [1, 0]]), ({"dead_port": 2}, [[1, 0], [0, 0]])],
)
def test_cables_can_be_swapped_or_dead(bench, keys, matrix):
    sent = signal()
    heard = carry(bench.sender(), bench.listener(**keys), sent)
    gains = [[abs(find(row, port)[1]) for row in sent] for port in heard]
    assert np.array(gains) == pytest.approx(np.array(matrix), abs=0.1)


@pytest.mark.parametrize(("ppm", "carrier_hz"), [(0, 700), (40, 0), (-100, -90)])
def test_two_clocks_and_a_carrier_offset_move_each_tone_as_theory_says(bench, ppm, carrier_hz):
    """The tones span what a band plan fills at its native rate, from 7 % to the upper edge."""
    centre_hz, count = RATE / 2, 30_000
    cycles = np.linspace(-0.425, 0.499, 41)
    tones = np.exp(2j * np.pi * (np.outer(np.arange(count), cycles) + np.arange(41) ** 2 / 82))
    sender = bench.sender(centre_hz=centre_hz, bits=16)
    listener = bench.listener(centre_hz=centre_hz, bits=16, ppm=ppm, carrier_hz=carrier_hz)
    heard = carry(sender, listener, np.tile(0.02 * tones.sum(axis=1), (2, 1)))[1]
    last = np.flatnonzero(np.abs(heard) > 0.01)[-1]
    heard = heard[last - count + 500 : last - 500]
    pace = 1 + 1e-6 * ppm
    moved = (cycles * RATE + centre_hz * (1 - pace) + carrier_hz) / (RATE * pace)
    basis = np.exp(2j * np.pi * np.outer(np.arange(len(heard)), moved))
    gains = np.linalg.solve(basis.conj().T @ basis, basis.conj().T @ heard)
    assert np.abs(gains) == pytest.approx(0.02, rel=0.02)
    assert decibels(heard - basis @ gains) - decibels(heard) < -45
