import numpy as np
import pytest
from gnuradio.satlte import InputError
from gnuradio.satlte.coding import crc, turbo
from gnuradio.satlte.coding.gold import descramble, scramble
from gnuradio.satlte.coding.rate_matching import NULL, turbo_buffer
from gnuradio.satlte.coding.transport import SoftBuffer, encode, segmentation
from gnuradio.satlte.modulation import Modulation, demodulate, demodulator, modulate
from support.lte import facts


def clean(bits, size=40):
    return (size - 2 * size * bits.astype(int)).astype(np.int16)


def by_the_clause(block, coded_bits, group, rv, buffer_bits):
    bits = crc.attach(np.unpackbits(np.frombuffer(block, np.uint8)), crc.CRC24A)
    blocks, sent = segmentation(8 * len(block)), []
    count = len(blocks)
    for r, (size, filler) in enumerate(blocks):
        own, bits = np.split(bits, [size - filler - 24 * (count > 1)])
        own = np.concatenate([np.zeros(filler, np.uint8), own])
        streams = turbo.encode(crc.attach(own, crc.CRC24B) if count > 1 else own).ravel()
        circle = turbo_buffer(size, filler)
        rows, circle = len(circle) // 96, circle[: buffer_bits and buffer_bits // count]
        circle = np.roll(circle, -rows * (2 * int(np.ceil(len(circle) / (8 * rows))) * rv + 2))
        groups = coded_bits // group
        length = groups // count if r <= count - groups % count - 1 else -(-groups // count)
        sent.append(streams[np.resize(circle[circle != NULL], group * length)])
    return np.concatenate(sent)


def test_segmentation():
    assert segmentation(8) == [(40, 8)]
    assert segmentation(6120) == [(6144, 0)]
    assert segmentation(6128) == [(3072, 8), (3136, 0)]
    assert segmentation(30576) == [(6144, 0)] * 5
    for size_bits in {*np.ravel(facts("tables")["tbs"])}:  # the table was made to need no filler
        assert [filler for _, filler in {*segmentation(size_bits)}] == [0]


@pytest.mark.parametrize(
    ("size", "coded_bits", "buffer_bits"),
    [
        (1, 288, None),
        (63, 1200, None),
        (766, 14412, None),
        (3822, 60012, None),
        (3822, 60012, 77328),
    ],
)
def test_each_version_is_as_the_clause_says_and_they_combine(size, coded_bits, buffer_bits):
    block = np.random.default_rng(size).bytes(size)
    buffer = SoftBuffer(8 * size, buffer_bits=buffer_bits)
    for rv in range(4):
        sent = encode(block, coded_bits, 6, rv, 2, buffer_bits=buffer_bits)
        assert np.array_equal(sent, by_the_clause(block, coded_bits, 12, rv, buffer_bits))
        alone = SoftBuffer(8 * size, buffer_bits=buffer_bits)
        for each in (alone, buffer):
            each.add(clean(sent), 6, rv, 2)
        assert buffer.decode() == block
        assert alone.decode() in (block, None)


def test_repeats_mend_what_one_transmission_cannot_carry(simd_path):
    random, modulation, snr = np.random.default_rng(0), Modulation.QAM16, 10**0.2
    block, buffer, results = random.bytes(1620), SoftBuffer(12960), []
    for rv in (0, 2, 3):
        symbols = modulate(encode(block, 20000, 4, rv), modulation)
        symbols += random.normal(0, (2 * snr) ** -0.5, 10000).view(complex)
        buffer.add(demodulate(symbols, snr, modulation), 4, rv)
        results.append(buffer.decode())
    assert results == [None, None, block]


@pytest.mark.parametrize(
    ("modulation", "size", "count", "snr_db"),
    [
        (Modulation.QPSK, 1531, 20003, 0),
        (Modulation.QPSK, 3, 2001, -22),
        (Modulation.APSK16, 1620, 5001, 4),
        (Modulation.QAM64, 766, 1501, 6),
    ],
)
def test_one_step_does_what_the_four_do(modulation, size, count, snr_db, simd_path):
    random, bits, snr = np.random.default_rng(0), modulation.bits, 10 ** (snr_db / 10)
    block, fused, plain = random.bytes(size), SoftBuffer(8 * size), SoftBuffer(8 * size)
    for rv in (0, 2, 3, 1):
        weights = snr * random.uniform(0.5, 1.5, count)
        symbols = modulate(scramble(encode(block, bits * count, bits, rv), 99), modulation)
        symbols += random.normal(size=2 * count).view(complex) * (2 * weights) ** -0.5
        plain.add(descramble(demodulate(symbols, weights, modulation), 99), bits, rv)
        assert fused.receive(symbols, weights, demodulator(modulation), 99, rv) == plain.decode()
        assert fused.iterations == plain.iterations
    assert fused.decode() == block


def test_a_clean_block_takes_half_an_iteration_and_is_kept():
    buffer = SoftBuffer(800)
    buffer.add(clean(encode(bytes(range(100)), 2000, 2)), 2)
    assert (buffer.decode(), buffer.iterations) == (bytes(range(100)), 0.5)
    assert (buffer.decode(), buffer.iterations) == (bytes(range(100)), 0)


@pytest.mark.parametrize("size", [1, 2, 13, 765, 3822])
def test_erasures_are_not_a_block_of_zeros(size, simd_path):
    length = 24 * size + 120
    silence = demodulate(np.zeros(length // 4, np.complex64), 100.0, Modulation.QAM16)
    too_few = np.where(np.arange(length) < 4 * size, 500, 0).astype(np.int16)
    assert SoftBuffer(8 * size).decode() is None
    for soft, block in (
        (silence, None),
        (too_few, None),
        (np.full(length, 9, np.int16), bytes(size)),
    ):
        buffer = SoftBuffer(8 * size)
        buffer.add(soft, 4)
        assert buffer.decode() == block


def test_many_loud_repeats_do_not_overflow(simd_path):
    block, buffer = bytes(range(50)), SoftBuffer(400)
    for _ in range(5):
        buffer.add(clean(encode(block, 30000, 2), 32767), 2)
    assert buffer.decode() == block


def test_good_code_blocks_of_two_transport_blocks_do_not_make_one():
    first, second = (clean(encode(bytes([n]) * 1000, 20000, 2)) for n in (1, 2))
    buffer = SoftBuffer(8000)
    buffer.add(np.concatenate([first[:10000], second[10000:]]), 2)
    assert buffer.decode() is None
    buffer.add(4 * first, 2)
    assert buffer.decode() == bytes([1]) * 1000


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: encode(b"", 100, 2), "whole bytes"),
        (lambda: SoftBuffer(17), "whole bytes"),
        (lambda: encode(b"ab", 100, 2, 4), "version"),
        (lambda: encode(b"ab", 102, 2, layers=2), "groups of 4"),
        (lambda: encode(b"ab", 100, 2, buffer_bits=10), "cannot hold"),
        (lambda: turbo.encode(np.zeros(41, np.uint8)), "41 bits"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
