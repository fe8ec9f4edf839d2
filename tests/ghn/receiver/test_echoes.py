"""No echo or skew inside the guard costs a frame."""

from itertools import cycle

import numpy as np
import pytest
from gnuradio.ghn.bandplan import BAND_PLANS, band_plan
from gnuradio.ghn.pcs.header import AckHeader, MsgHeader
from gnuradio.ghn.receiver.receiver import Receiver
from gnuradio.ghn.transmitter import Transmitter
from support.phy_simulation import FLAT, frame, uniform_tables

QPSK, QAM_256 = MsgHeader(), MsgHeader(bat_id=16, fec_rate=3, apsd_max=FLAT)


def lost(band, header, snr_db, channels):
    """The labels of those (label, function of the samples) after which a frame is not whole."""
    tables, rng = uniform_tables(band, 8), np.random.default_rng(0)
    samples, mpdu = frame(Transmitter(band, tables=tables), header, 1)
    samples = np.pad(samples, ((0, 0), (band.subcarriers, band.subcarriers)))
    rms = np.sqrt(np.mean(abs(samples[samples != 0]) ** 2) / 2) * 10 ** (-snr_db / 20)
    noise = rng.normal(0, rms, (2, 2 * samples.shape[1])).astype(np.float32).view(np.complex64)
    receiver = Receiver(band, tables=tables)
    return [
        label
        for label, channel in channels
        if [r.mpdu for r in receiver.push(channel(samples) + noise) + receiver.flush()] != [mpdu]
    ]


def echoes(delays, sizes):
    """Each delay meets another size and phase."""
    for index, (delay, size) in enumerate(zip(delays, cycle(sizes))):
        echo = np.complex64(size * np.exp(2.4j * index))
        yield (delay, echo), lambda x, d=delay, e=echo: x + e * np.roll(x, d, axis=1)


def delays_to(band, most):
    """Every one on pb25. The others take fewer, as their frames are longer."""
    return range(1, most, 1 if band.name == "pb25" else band.subcarriers // 256 + 1)


@pytest.mark.parametrize("band", BAND_PLANS.values(), ids=str)
def test_an_echo_of_any_size_where_the_guard_is_free(band):
    delays = [*delays_to(band, band.subcarriers // 8)]
    assert lost(band, QPSK, 30, echoes(delays * 2, (0.9, 1, 1, 1.2, 0.95))) == []
    assert lost(band, QAM_256, 45, echoes(delays, (0.1, 0.3, 0.6, 0.9, 1.5))) == []


@pytest.mark.parametrize("band", BAND_PLANS.values(), ids=str)
def test_an_echo_up_to_the_end_of_the_guard(band):
    delays = delays_to(band, band.guard(7))
    assert lost(band, QPSK, 30, echoes(delays, (0.3, 0.6, 0.8, 1.5))) == []


@pytest.mark.parametrize("band", BAND_PLANS.values(), ids=str)
@pytest.mark.parametrize("end", ["transmitter", "receiver"])
def test_a_skew_between_the_ports(band, end):
    mixing = np.array([[1, 0.6], [-0.6j, 1]] if end == "transmitter" else np.eye(2), np.complex64)

    def skews(most):
        for delay in delays_to(band, most):
            yield delay, lambda x, d=delay: mixing @ [x[0], np.roll(x[1], d if d % 2 else -d)]

    assert lost(band, QPSK, 30, skews(band.guard(5))) == []
    assert lost(band, QAM_256, 45, skews(band.subcarriers // 8)) == []


@pytest.mark.parametrize("echo", [0.9, -0.9, 0.9j, 1])
def test_an_echo_one_short_symbol_late_makes_no_preamble_of_the_payload(echo):
    channel = ("echo", lambda x: x + np.complex64(echo) * np.roll(x, 128, axis=1))
    assert lost(band_plan("pb25"), QPSK, 30, [channel] * 10) == []


def test_an_extended_header_is_read_through_a_long_echo():
    header = AckHeader(ackdata=5, extension=bytes(range(19)))
    samples = np.pad(Transmitter("pb25").send(header), ((0, 0), (1024, 1024)))
    (got,) = Receiver("pb25").push(samples + np.roll(samples, 80, axis=1))
    assert got.header == header
