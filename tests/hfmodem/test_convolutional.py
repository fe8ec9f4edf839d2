"""The convolutional code and the words around a message."""

import itertools

import numpy as np
import pytest
from gnuradio.hfmodem import convolutional, message
from gnuradio.modemkit.errors import InputError


def test_the_impulse_response_is_133_and_171_octal():
    code = convolutional.Encoder().push(np.array([1, 0, 0, 0, 0, 0, 0]))
    assert [int("".join(map(str, code[i::2])), 2) for i in (0, 1)] == [0o133, 0o171]


def test_soft_values_are_those_of_a_search_of_every_path(simd_path):
    soft = np.random.default_rng(1).normal(size=12).astype(np.float32)
    inputs = np.array(list(itertools.product((0, 1), repeat=12)), np.uint8)
    codes = np.array([convolutional.Encoder().push(bits)[12:] for bits in inputs])
    metric = (0.5 - codes) @ soft

    def best(columns):
        return [metric[column == 0].max() - metric[column == 1].max() for column in columns.T]

    bits, extrinsic = convolutional.decode(soft)
    assert np.allclose(bits, best(inputs[:, 6:]), atol=1e-4)
    assert np.allclose(extrinsic + soft, best(codes), atol=1e-4)


def test_a_stream_at_3_db_has_the_known_error_ratio_in_any_chunks():
    rng = np.random.default_rng(2)
    bits = rng.integers(0, 2, 100_000, np.uint8)
    soft = 1 - 2.0 * convolutional.Encoder().push(bits) + rng.normal(0, 10**-0.15, 200_000)
    results = []
    for chunks in (1, 777):
        decoder = convolutional.Decoder()
        results.append(
            np.concatenate([*map(decoder.push, np.array_split(soft, chunks)), decoder.flush()])
        )
    assert np.array_equal(*results)
    assert 1e-4 < np.mean(results[0] != bits) < 1e-3


def test_a_tail_biting_block_begins_with_its_seventh_bit_and_survives_erased_ends():
    bits = np.random.default_rng(3).integers(0, 2, 384, np.uint8)
    code = convolutional.encode_block(bits)
    assert np.array_equal(code, convolutional.Encoder().push(np.tile(bits, 2))[12:780])
    soft = 1 - 2 * code.astype(np.float32)
    soft[:4] = soft[-4:] = 0
    assert np.array_equal(convolutional.decode_block(soft)[0] < 0, bits)


@pytest.mark.parametrize("chunks", [1, 7, 400])
def test_the_finder_gives_what_lies_between_the_words(chunks):
    before, text, after = np.random.default_rng(4).integers(0, 2, (3, 101), np.uint8)
    stream = np.concatenate([before, message.START_WORD, text, message.END_WORD, after])
    stream[[105, 120]] ^= 1
    finder = message.Finder()
    found = np.concatenate([finder.push(chunk) for chunk in np.array_split(stream, chunks)])
    assert np.array_equal(found, text) and finder.ended and not len(finder.flush())


def test_a_message_without_its_end_word_comes_whole_with_the_flush():
    text = np.random.default_rng(5).integers(0, 2, 50, np.uint8)
    finder = message.Finder(start_word=False)
    assert np.array_equal(np.concatenate([finder.push(text), finder.flush()]), text)
    assert not finder.ended


def test_a_message_that_holds_the_end_word_at_any_bit_is_refused():
    octets = np.packbits(np.pad(message.END_WORD, (83, 13)), bitorder="little").tobytes()
    guard = message.EndWordGuard()
    guard.check(octets[:12])
    with pytest.raises(InputError, match="end word at byte 10,"):
        guard.check(octets[12:])


def test_octets_are_not_taken_for_bits():
    with pytest.raises(InputError, match="0 and 1"):
        message.checked_bits([0, 1, 65])
