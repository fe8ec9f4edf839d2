"""The transmitter against the text."""

import binascii

import numpy as np
import pytest
from gnuradio import wibeem
from gnuradio.modemkit.errors import InputError
from wibeem import slow

EVERY_SYMBOL = bytes.fromhex("1032547698badcfe")


@pytest.mark.parametrize(
    ("rate", "sample_rate"), [(250, 2e6), (250, 7.68e6), (125, 4e6), (62.5, 2.4e6), (31.25, 4e6)]
)
def test_oqpsk_is_the_texts(rate, sample_rate, simd_path):
    samples = wibeem.transmit(EVERY_SYMBOL, sample_rate, rate)
    assert np.abs(samples - slow.oqpsk(EVERY_SYMBOL, sample_rate, rate)).max() < 1e-5
    assert np.abs(np.abs(samples[8:-8]) - 1).max() < 1e-5
    assert len(samples) / sample_rate == pytest.approx(14 * 8 / (1e3 * rate), abs=1.1e-6)


@pytest.mark.parametrize(("rate", "sample_rate"), [(20, 1e6), (40, 1.2e6)])
def test_bpsk_is_differential_with_a_raised_cosine(rate, sample_rate):
    samples = wibeem.transmit(b"\x35", sample_rate, rate)
    assert np.abs(samples - slow.bpsk(b"\x35", sample_rate, rate)).max() < 0.006
    assert np.mean(np.abs(samples) ** 2) == pytest.approx(1, abs=0.03)


def test_channels():
    assert [wibeem.centre_hz(k) / 1e6 for k in (0, 1, 2, 10, 11, 12, 26)] == [
        868.3, 906, 908, 924, 2405, 2410, 2480,
    ]  # fmt: skip


def test_the_fcs_is_the_reflected_ccitt_crc():
    def reflected(octets):
        return bytes(int(f"{octet:08b}"[::-1], 2) for octet in octets)

    assert wibeem.with_fcs(b"123456789")[-2:] == b"\x89\x21"
    octets = bytes(range(256))
    expected = reflected(binascii.crc_hqx(reflected(octets), 0).to_bytes(2, "big"))
    assert wibeem.with_fcs(octets) == octets + expected


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: wibeem.transmit(bytes(128), 4e6), "at most 127"),
        (lambda: wibeem.transmit("text", 4e6), "is bytes"),
        (lambda: wibeem.transmit(b"a", 1.9e6), "sample rate from 2"),
        (lambda: wibeem.transmit(b"a", float("nan")), "sample rate"),
        (lambda: wibeem.transmit(b"a", 4e6, 100), "the rates are"),
        (lambda: wibeem.centre_hz(27), "0 to 26"),
        (lambda: wibeem.Receiver(4e6, 11.5), "0 to 26"),
        (lambda: wibeem.Receiver(4e6, offset_hz=3e6), "outside"),
        (lambda: wibeem.Receiver(4e6).push(np.ones(9)), "complex"),
        (lambda: wibeem.Receiver(4e6).push(np.ones((2, 9), complex)), "a row"),
        (lambda: wibeem.Phy(1e6), "sample rate from 2"),
        (lambda: wibeem.Phy(4e6, full_scale_dbm=float("inf")), "full scale"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
