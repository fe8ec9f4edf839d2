import numpy as np
import pytest
from gnuradio.ghn.dll import lpdu
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.native import kernels
from hypothesis import given
from hypothesis import strategies as st


def slow_crc32c(octets):
    crc = 0xFFFFFFFF
    for octet in octets:
        crc ^= octet
        for _ in range(8):
            crc = crc >> 1 ^ (0x82F63B78 if crc & 1 else 0)
    return crc ^ 0xFFFFFFFF


def crc32c(octets):
    return kernels.crc32c(np.frombuffer(octets, np.uint8)[None], len(octets))[0]


def test_crc_has_the_check_value_of_crc32c(simd_path):
    assert crc32c(b"123456789") == 0xE3069283


@given(st.binary(max_size=100))
def test_crc_equals_the_shift_register(octets):
    assert crc32c(octets) == slow_crc32c(octets)


def test_crc_refuses_to_read_past_a_row(simd_path):
    with pytest.raises(ValueError, match="shorter"):
        kernels.crc32c(np.zeros((2, 8), np.uint8), 9)


def test_layout():
    mpdu = lpdu.build(lpdu.segment(b"abc", 112), 0x11234, lfbo=0x101, oldest=True)
    body = bytes([0x34, 0x12, 0x01, 0b10101]) + b"abc" + bytes(109)
    assert mpdu == body + slow_crc32c(body).to_bytes(4, "little")


@pytest.mark.parametrize("size", [120, 540])
def test_fields_padding_and_damage(size):
    segments = np.random.default_rng(1).integers(0, 256, (3, size - 8), np.uint8)
    mpdu = bytearray(lpdu.build(segments, [65535, 65536, 7], management=[1, 0, 1], blocks=5))
    mpdu[2 * size + 50] ^= 4
    got = lpdu.parse(bytes(mpdu) + b"cut", size)
    assert got.ok.tolist() == [True, True, False, True, True]
    assert got.valid.tolist() == [True, True, True, False, False]
    assert got.ssn[:2].tolist() == [65535, 0]
    assert got.management[:2].tolist() == [True, False]
    assert (got.segments[:2] == segments[:2]).all()


def test_silence_is_no_lpdu():
    assert not lpdu.parse(bytes(540), 540).ok.any()
    assert len(lpdu.parse(b"", 540).ok) == 0


def test_other_sizes_are_refused():
    with pytest.raises(GhnError, match="120 or 540"):
        lpdu.parse(bytes(100), 100)
