"""Every code against coding.json and tables.json."""

import numpy as np
import pytest
from gnuradio.satlte.coding import convolutional, crc, reed_muller, turbo
from gnuradio.satlte.coding.gold import descramble, gold, scramble
from gnuradio.satlte.coding.rate_matching import NULL, turbo_buffer, turbo_span
from support.lte import bits, facts

CODING, TABLES = facts("coding"), facts("tables")


@pytest.mark.parametrize("vector", CODING["gold"])
def test_gold(vector):
    expected = bits(vector["bits"])
    for length in (0, 1, 55, 56, 57, len(expected)):
        assert np.array_equal(gold(vector["c_init"], length), expected[:length])


def test_scrambling_follows_the_two_registers_for_a_long_word(simd_path):
    c_init, length = 0x5A5A_1234, 4001
    x1, x2 = [1] + [0] * 30, [c_init >> n & 1 for n in range(31)]
    for n in range(1600 + length - 31):
        x1.append(x1[n + 3] ^ x1[n])
        x2.append(x2[n + 3] ^ x2[n + 2] ^ x2[n + 1] ^ x2[n])
    sequence = (np.array(x1) ^ x2)[1600:]
    assert np.array_equal(scramble(np.ones(length, np.uint8), c_init), 1 - sequence)
    soft = np.arange(length, dtype=np.int16) - 2000
    assert np.array_equal(descramble(soft, c_init), soft * (1 - 2 * sequence))


@pytest.mark.parametrize("vector", CODING["crc"])
def test_crc(vector):
    kind, word = crc.Crc["CRC" + vector["name"]], bits(vector["input"] + vector["parity"])
    assert np.array_equal(crc.attach(bits(vector["input"]), kind), word)
    assert crc.mask_of(word, kind) == 0
    assert crc.mask_of(crc.attach(word, kind, 0xA5), kind) == 0xA5


@pytest.mark.parametrize("vector", CODING["convolutional"])
def test_convolutional(vector, simd_path):
    message, sent = bits(vector["input"]), bits(vector["rate_matched"])
    assert np.array_equal(convolutional.streams(message), [*map(bits, vector["d"])])
    assert np.array_equal(convolutional.encode(message, len(sent)), sent)
    assert np.array_equal(
        convolutional.decode(1 - 2 * sent.astype(np.int16), len(message)), message
    )


@pytest.mark.parametrize("vector", CODING["turbo"])
def test_turbo(vector, simd_path):
    message, streams = bits(vector["input"]), np.array([*map(bits, vector["d"])])
    assert np.array_equal(turbo.encode(message), streams)
    assert np.array_equal(turbo.decode(8 - 16 * streams.astype(np.int16)), message)
    order = turbo_buffer(len(message))
    circle = streams.ravel()[order[order != NULL]]
    for rv, sent in enumerate(map(bits, vector["rate_matched"])):
        start, length = turbo_span(len(message), 0, rv)
        assert np.array_equal(circle[(start + np.arange(len(sent))) % length], sent)


def test_tables():
    assert [[size, *f] for size, f in turbo.INTERLEAVERS.items()] == TABLES["turbo_k_f1_f2"]
    for length, basis in reed_muller.BASES.items():
        assert basis.T.tolist() == TABLES[f"basis_{length}"]
