"""The decoders against slow, exact ones."""

import numpy as np
import pytest
from gnuradio.satlte import InputError
from gnuradio.satlte.coding import convolutional, crc, reed_muller, turbo
from gnuradio.satlte.coding.bits import to_bits
from gnuradio.satlte.native import kernels
from gnuradio.satlte.sweep.studies.codes import through_noise, turbo_losses


def whole_trellis(bits, parities):
    """The extrinsic values of max-log MAP, in floats and without windows. (blocks, size + 3)."""
    state, bit = np.divmod(np.arange(16), 2)
    fed = (bit ^ state ^ state >> 1) & 1
    after, parity = 4 * fed + state // 2, (fed ^ state ^ state >> 2) & 1
    costs = bits.T[..., None] * bit + parities.T[..., None] * parity
    forward, backward = ([np.where(np.arange(8), np.inf, 0 * bits[:, :1])] for _ in "ab")
    for cost, last in zip(costs, costs[::-1], strict=True):
        forward.append(
            (forward[-1][:, state] + cost)[:, np.argsort(after)].reshape(-1, 8, 2).min(2)
        )
        backward.append((backward[-1][:, after] + last).reshape(-1, 8, 2).min(2))
    paths = np.array(forward[:-1])[..., state] + costs + np.array(backward[-2::-1])[..., after]
    return (paths[..., 1::2].min(2) - paths[..., ::2].min(2)).T - bits


def slow_turbo(soft, iterations):
    size = soft.shape[2] - 4
    orders, learnt = (np.arange(size), turbo.interleaver(size)), np.zeros((len(soft), size))
    tails = soft[:, :, size:].transpose(0, 2, 1).reshape(-1, 2, 3, 2)
    for side in [0, 1] * iterations:
        prior, order = soft[:, 0, :size] + 0.75 * learnt, orders[side]
        bits = np.hstack([prior[:, order], tails[:, side, :, 0]])
        parities = np.hstack([soft[:, 1 + side, :size], tails[:, side, :, 1]])
        learnt[:, order] = whole_trellis(bits, parities)[:, :size]
    return prior + learnt < 0


def noisy_blocks(size, count, snr_db):
    random = np.random.default_rng(size)
    bits = random.integers(2, size=(count, size), dtype=np.uint8)
    return bits, through_noise(np.array([*map(turbo.encode, bits)]), snr_db, random)


@pytest.mark.parametrize(("size", "count"), [(40, 600), (136, 200), (256, 100), (1056, 30)])
def test_windows_and_16_bits_cost_the_turbo_decoder_little(size, count):
    bits, soft = noisy_blocks(size, count, -1.2)
    ours, exact = ((decode(soft, 2) != bits).sum() for decode in (turbo.decode, slow_turbo))
    assert 100 < ours < 1.08 * exact


def test_every_size_is_decoded():
    for size in turbo.SIZES:
        bits, soft = noisy_blocks(size, 1, 3)
        assert ((soft[:, 0, :size] < 0) != bits).any() or size < 100
        assert np.array_equal(turbo.decode(soft), bits), size


@pytest.mark.parametrize("size", [40, 128, 504, 528, 6144])
def test_every_path_makes_the_same_errors(size, simd_path):
    bits, soft = noisy_blocks(size, 3, -4)
    decoded = turbo.decode(soft, 2)
    kernels.use_simd_path("portable")
    assert np.array_equal(decoded, turbo.decode(soft, 2))
    assert (decoded != bits).any()


@pytest.mark.parametrize("size", [40, 1024])
def test_soft_bits_at_their_limits_do_not_overflow(size, simd_path):
    bits, soft = noisy_blocks(size, 4, 6)
    assert np.array_equal(turbo.decode(np.where(soft < 0, -32768, 32767).astype(np.int16)), bits)


def test_the_longest_block_is_within_1_1_db_of_capacity():
    """QPSK can carry rate 1/3 from -2.26 dB."""
    assert turbo_losses(6120, 18444, -1.16, 30, np.random.default_rng(0)) == (0, 30)


def test_where_viterbi_fails_a_wrong_word_is_mostly_likelier_than_the_right_one(simd_path):
    random = np.random.default_rng(0)
    messages = random.integers(2, size=(500, 44), dtype=np.uint8)
    sent = np.array([convolutional.encode(message, 288) for message in messages])
    soft = through_noise(sent, -5, random)
    found = np.array([convolutional.encode(bits, 288) for bits in convolutional.decode(soft, 44)])
    excess = np.sum(soft * (found.astype(int) - sent), axis=1)
    assert 40 < np.count_nonzero(excess) < 1.2 * np.sum(excess < 0)


def test_a_search_gives_each_places_mask_and_match(simd_path):
    random, size = np.random.default_rng(1), 27
    lengths = np.tile([72, 144, 288, 576], 5)
    starts, messages = np.cumsum(lengths) - lengths, random.integers(2, size=(20, size))
    words = [crc.attach(message, crc.CRC16, 3000 * n) for n, message in enumerate(messages)]
    soft = through_noise(np.concatenate([*map(convolutional.encode, words, lengths)]), 8, random)
    soft[starts[18] : starts[19]], soft[starts[19] :] = 0, random.normal(0, 500, 576)
    found = convolutional.search(soft, starts, lengths, size)
    assert np.array_equal(found.bits[:18], messages[:18])
    assert found.masks[:19].tolist() == [*range(0, 54000, 3000), -1]
    assert found.matches[:18].min() > 0.95 and found.matches[18] == 0 and found.matches[19] < 0.5
    with pytest.raises(ValueError, match="outside"):
        convolutional.search(soft, [len(soft) - 71], [72], size)


@pytest.mark.parametrize(("length", "size", "distance"), [(20, 4, 8), (20, 13, 4), (32, 11, 10)])
def test_a_block_code_corrects_half_its_distance(length, size, distance):
    assert reed_muller.codewords(size, length)[1:].sum(axis=1).min() == distance
    message = to_bits(0b1011001110101, size)
    soft = 1 - 2 * reed_muller.encode(message, length, length + 7).astype(np.int16)
    soft[8 : 8 + (distance - 1) // 2] *= -1
    assert np.array_equal(reed_muller.decode(soft, size, length), message)
    with pytest.raises(InputError, match="not 14"):
        reed_muller.encode(np.ones(14, np.uint8), length)
