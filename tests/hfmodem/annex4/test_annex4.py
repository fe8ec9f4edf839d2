"""Annex 4: the delay, the weights, and the gain that Annex 2's receiver has from them."""

import numpy as np
import pytest
from gnuradio.hfmodem.annex4.combiner import Combiner
from gnuradio.hfmodem.annex4.splitter import Splitter
from gnuradio.hfmodem.channel.watterson import Path, Watterson
from gnuradio.modemkit.errors import InputError
from hfmodem import annex_links as link

DELAY = 26  # 2.7 ms


def test_the_second_transmitter_is_delayed_and_they_share_the_power():
    samples, splitter = link.noise(500), Splitter()
    parts = [splitter.push(part) for part in np.split(samples, [0, 7, 300])]
    rows = np.hstack([*parts, splitter.flush()]) * np.sqrt(2)
    assert np.allclose(rows, [np.pad(samples, (0, DELAY)), np.pad(samples, (DELAY, 0))])


@pytest.mark.parametrize("second", [0, 0.8, 1, 1.5])
def test_the_sum_favours_the_stronger_branch_and_keeps_the_noise_level(second):
    steady = np.exp(2j * np.pi * np.random.default_rng(0).random((2, 9600)))
    rows = (steady * [[1], [second]]).astype(np.complex64)
    weights = np.array([1, second**2]) / np.hypot(1, second**2)
    wanted = weights[0] * rows[0] + weights[1] * np.roll(rows[1], DELAY)
    assert np.allclose(Combiner().push(rows)[6000:], wanted[6000:], atol=1e-4)


def test_chunks_and_bad_samples_change_nothing():
    rows = link.noise(8000).reshape(2, -1) * np.linspace([1, 0], [0, 1], 4000).T
    rows[1, 700] = 0
    whole = Combiner().push(rows)
    rows[1, 700] = np.nan
    combiner = Combiner()
    parts = [combiner.push(part) for part in np.hsplit(rows, [0, 1, 30, 48, 49, 1000])]
    assert np.allclose(np.concatenate(parts), whole) and combiner.bad_samples == 1
    assert len(combiner.flush()) == DELAY


def test_agc_gains_restore_what_the_agc_hid():
    rows = link.noise(8000).reshape(2, -1)
    combiner = Combiner()
    levelled = combiner.push(rows, agc_gains_db=[[20], [0]])
    assert np.allclose(levelled, Combiner().push(rows * [[0.1], [1]]), atol=1e-5)
    assert combiner.weights[1] > 0.999


def test_bad_input_is_refused():
    rows = np.zeros((2, 5), np.complex64)
    for call, cause in [
        (lambda: Combiner(-1), "delay"),
        (lambda: Splitter(float("nan")), "delay"),
        (lambda: Splitter().push(rows), "branches"),
        (lambda: Combiner().push(rows[0]), "two branches"),
        (lambda: Combiner().push(rows, [1, 2]), "shape"),
        (lambda: Combiner().push(rows, [[np.nan], [0]]), "within"),
    ]:
        with pytest.raises(InputError, match=cause):
            call()


def test_either_kind_of_diversity_is_worth_more_than_3_db_to_annex_2():
    mode, bits = ("4285", 1200, "none"), link.random_bits(25 * 1200)
    samples = link.padded(link.send(mode, bits, raw=True))

    def faded(signal, snr_db, seed):
        return Watterson([Path(0, 1.0)], snr_db, seed=seed).apply(signal)

    first, second = Splitter().push(samples)
    transmit = faded(first, 8, 0) + faded(second, None, 1)
    receive = Combiner().push(np.array([faded(samples, 8, seed) for seed in (0, 1)]))
    snr = 10 ** ((8 + 3) / 10) * 3000 / 2400
    ideal_single = (1 - np.sqrt(snr / (1 + snr))) / 2  # coherent BPSK in Rayleigh fading
    for heard in (transmit, receive):
        assert link.wrong(bits, link.receive(mode, heard, raw=True)) < ideal_single
