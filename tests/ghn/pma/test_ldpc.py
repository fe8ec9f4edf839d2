import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.native import kernels
from gnuradio.ghn.pcs.codes import BLOCK_OCTETS, FEC_RATES
from gnuradio.ghn.pma import ldpc

VECTORS = sorted((Path(__file__).parents[2] / "vectors").glob("ideal-*.npz"))
CODES = [(blksz, rate) for blksz in BLOCK_OCTETS for rate in FEC_RATES]
every_code = pytest.mark.parametrize(("blksz", "rate"), CODES)


def pack(bits):
    return np.packbits(np.ravel(bits), bitorder="little")


def random_words(code, blocks, rng):
    info = rng.integers(0, 256, blocks * code.info_bits // 8, dtype=np.uint8)
    bits = np.unpackbits(code.encode(info), bitorder="little", count=blocks * code.coded_bits)
    return info, bits.reshape(blocks, -1)


def through_noise(bits, snr_db, rng):
    snr = 10 ** (snr_db / 10)
    llr = 2 * snr * (1 - 2.0 * bits + rng.normal(0, snr**-0.5, bits.shape))
    return np.clip(np.rint(ldpc.SOFT_STEPS * llr), -128, 127).astype(np.int8)


@pytest.mark.parametrize("path", VECTORS, ids=lambda path: path.stem)
def test_words_equal_the_vectors(path):
    stages = np.load(path)
    word = ldpc.header_code().encode(pack(stages["scrambled_header"]))
    assert np.array_equal(word, pack(stages["header_word"]))
    fields = json.loads(path.with_suffix(".json").read_text())["frames"][0]["fields"]
    if "FEC_RATE" in fields:
        code = ldpc.payload_code(fields["BLKSZ"], fields["FEC_RATE"])
        words = code.encode(pack(stages["scrambled_payload"]))
        assert np.array_equal(words, pack(stages["codewords"]))


@every_code
def test_words_meet_every_check_and_lose_only_the_punctured_bits(blksz, rate):
    definition = ldpc.payload_definition(blksz, rate)
    mother = kernels.LdpcCode(definition.shifts.tolist(), definition.expansion, [])
    _, words = random_words(mother, 3, np.random.default_rng(1))
    columns = words.reshape(3, 24, -1)
    for row in definition.shifts:
        sums = sum(np.roll(columns[:, c], -shift, 1) for c, shift in enumerate(row) if shift >= 0)
        assert not np.any(sums % 2)
    code = ldpc.payload_code(blksz, rate)
    assert code.info_bits == code.coded_bits * FEC_RATES[rate] == 8 * BLOCK_OCTETS[blksz]
    _, sent = random_words(code, 3, np.random.default_rng(1))
    assert np.array_equal(sent, np.delete(words, definition.punctured, axis=1))


@every_code
def test_noise_is_corrected(blksz, rate, simd_path):
    code, rng = ldpc.payload_code(blksz, rate), np.random.default_rng(2)
    info, bits = random_words(code, 8, rng)
    soft = through_noise(bits, {1: 2.5, 2: 4.5, 3: 6.7, 4: 7.7, 5: 9.3}[rate], rng)
    assert np.any((soft < 0) != bits)
    octets, ok, _ = code.decode(soft)
    assert ok.all()
    assert np.array_equal(octets, info)


@pytest.mark.parametrize("fields", [None, *CODES])
def test_every_vector_path_gives_the_portable_result(fields, simd_path):
    code = ldpc.payload_code(*fields) if fields else ldpc.header_code()
    rng = np.random.default_rng(3)
    _, bits = random_words(code, 12, rng)
    soft = through_noise(bits, np.linspace(-1, 14, 12)[:, None], rng)
    soft[0] = rng.choice([-128, 127], code.coded_bits)
    result = code.decode(soft)
    kernels.use_simd_path("portable")
    assert 0 < result[1].sum() < 12
    for ours, portable in zip(result, code.decode(soft), strict=True):
        assert np.array_equal(ours, portable)


@every_code
def test_an_erased_word_is_not_ok(blksz, rate):
    code = ldpc.payload_code(blksz, rate)
    soft = np.zeros((2, code.coded_bits), np.int8)
    soft[1, : code.coded_bits // 4] = 100
    assert not code.decode(soft)[1].any()


def test_bad_sizes_are_refused():
    code = ldpc.header_code()
    with pytest.raises(ValueError, match="whole number of FEC blocks"):
        code.encode(np.zeros(22, np.uint8))
    with pytest.raises(ValueError, match="whole number of words"):
        code.decode(np.zeros(335, np.int8))
    with pytest.raises(ValueError, match="parity part"):
        kernels.LdpcCode([[0] * 24] * 4, 8, [])
    with pytest.raises(GhnError, match="FEC_RATE is 6"):
        ldpc.payload_code(0, 6)


@pytest.mark.parametrize("rate", FEC_RATES)
def test_a_hopeless_word_is_given_up_early(rate):
    code = ldpc.payload_code(1, rate)
    soft = np.random.default_rng(4).integers(-40, 41, 10 * code.coded_bits).astype(np.int8)
    _, ok, iterations = code.decode(soft)
    assert not ok.any()
    assert iterations.mean() < 12


@every_code
def test_a_sure_word_takes_one_look_and_a_sure_wrong_bit_does_not_pass(blksz, rate, simd_path):
    code, rng = ldpc.payload_code(blksz, rate), np.random.default_rng(6)
    info, bits = random_words(code, 300, rng)
    soft = np.where(bits, -100, 100).astype(np.int8)
    octets, ok, iterations = code.decode(soft)
    assert ok.all() and (iterations == 1).all() and np.array_equal(octets, info)
    soft[np.arange(300), np.linspace(0, code.coded_bits - 1, 300).astype(int)] //= -4
    octets, ok, _ = code.decode(soft)
    assert ok.all() and np.array_equal(octets, info)


@every_code
def test_saturated_words_with_a_few_wrong_bits_are_mended(blksz, rate):
    code, rng = ldpc.payload_code(blksz, rate), np.random.default_rng(5)
    info, bits = random_words(code, 200, rng)
    soft = np.where(bits, -128, 127).astype(np.int8)
    for word in soft:
        wrong = rng.choice(code.coded_bits, 3, replace=False)
        word[wrong] = -10 * np.sign(word[wrong])
    octets, ok, _ = code.decode(soft)
    assert ok.all()
    assert np.array_equal(octets, info)


@pytest.mark.parametrize("rate", FEC_RATES)
def test_easy_words_are_mended_alike_on_every_path(rate, simd_path):
    """From those that the skimmer mends, through those that it gives up, to the decoder's own."""
    code, rng = ldpc.payload_code(1, rate), np.random.default_rng(6)
    info, bits = random_words(code, 60, rng)
    soft = rng.integers(9, 128, bits.shape) * (1 - 2 * bits.astype(int))
    spare = code.coded_bits - code.info_bits
    for number, word in enumerate(soft):
        wrong = rng.choice(code.coded_bits, number * spare // 600, replace=False)
        word[wrong] = -np.sign(word[wrong]) * rng.integers(0, 8, len(wrong))
    octets, ok, iterations = code.decode(soft.astype(np.int8))
    assert ok.all()
    assert np.array_equal(octets, info)
    kernels.use_simd_path("portable")
    assert np.array_equal(code.decode(soft.astype(np.int8))[2], iterations)
