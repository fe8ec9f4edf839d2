"""A made-up reception whose every figure is known."""

import numpy as np
from gnuradio import ghn
from gnuradio.ghn.receiver.reception import Estimate, Payload

BAND = ghn.band_plan("pb25")
ANY_PORT = "tcp://127.0.0.1:*"


def reception(position=0, bad_blocks=0, **fields):
    """Ten blocks of 540 octets; QPSK on stream 1, and 16-QAM on stream 2 below subcarrier 700."""
    size = BAND.subcarriers
    bits = np.array([[2], [4]]) * BAND.supported
    bits[1, 700:] = 0
    channel = np.tile(np.array([[0.1, 0.01], [0.001, 1]], np.complex64), (size, 1, 1))
    noise = np.tile(np.diag([1e-15, 1e-14]) * BAND.spacing_hz, (size, 1, 1))
    ones = np.ones((2, size))
    return ghn.Reception(
        header=ghn.MsgHeader(**{"sid": 7} | fields),
        header_octets=bytes(range(21)),
        position=position,
        length=20 * size,
        mpdu=bytes(5400),
        blocks_ok=np.arange(10) >= bad_blocks,
        snr_db=25.0,
        evm_db=(-30.0, -20.0),
        clock_ppm=12.5,
        estimate=Estimate(channel, noise),
        payload=Payload(bits, ones * [[1e3], [1e2]], ones * [[1e-3], [1e-2]], ones * [[1j], [-1]]),
    )


def on_the_line(transmitter, header, snr_db, octets=5400):
    """A frame in silence and white noise. One stream has that SNR, with both ports combined."""
    random = np.random.default_rng(2)
    samples = np.pad(transmitter.send(header, random.bytes(octets)), ((0, 0), (10_000, 10_000)))
    watts = BAND.amplitudes().max() ** 2 * BAND.subcarriers / 10 ** (snr_db / 10)
    noise = random.normal(size=(2, 2 * samples.shape[1])).view(complex) * np.sqrt(watts / 2)
    return (samples + noise).astype(np.complex64)


def received(transmitter, header, snr_db):
    receiver = ghn.Receiver(BAND, tables=transmitter.tables)
    (frame,) = receiver.push(on_the_line(transmitter, header, snr_db))
    return frame
