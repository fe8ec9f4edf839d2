import numpy as np
import pytest
from gnuradio.ghn.native import kernels
from gnuradio.ghn.pcs.header import AckHeader, MsgHeader, ProbeHeader
from gnuradio.ghn.radio.front_end import Drive, Intake, RadioCounters, Tuning
from gnuradio.ghn.radio.iq_balance import IqBalance
from gnuradio.ghn.transmitter import Transmitter
from support.radios import BAND, multitone, power_db


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(2 * count, np.float32).view(np.complex64)


@pytest.mark.parametrize("count", [0, 1, 7, 5001])
def test_the_kernels_match_numpy(count):
    x, out = noise(count), np.empty(count, np.complex64)
    parts = 0.6 * x.view(np.float32).reshape(-1, 2)
    assert kernels.scale_and_clip(x, out, 0.6) == (np.abs(parts) > 1 - 2**-15).any(axis=1).sum()
    assert out.view(np.float32) == pytest.approx(np.clip(parts, -1, 1).ravel(), abs=1e-4)
    at_full_scale = (np.abs(x.view(np.float32)).reshape(-1, 2) > 0.99).any(axis=1).sum()
    assert kernels.scale_and_balance(x, out, 2.0, 0.1 - 0.2j) == at_full_scale
    assert out == pytest.approx(2 * (x + (0.1 - 0.2j) * x.conj()), abs=1e-5)


def test_what_is_not_a_number_never_reaches_the_converter():
    x, out = np.array([np.nan, np.inf, 0.5j], np.complex64), np.empty(3, np.complex64)
    assert kernels.scale_and_clip(x, out, 1) == 2
    assert out == pytest.approx([0, 1, 0.5j], abs=1e-4)
    with pytest.raises(ValueError, match="as long as"):
        kernels.scale_and_clip(x, out[:2], 1)


@pytest.mark.parametrize("header", [AckHeader(), ProbeHeader(), MsgHeader()], ids=lambda h: h.NAME)
def test_the_image_of_an_unbalanced_mixer_is_removed_despite_dc_and_equal_frames(header):
    frame = Transmitter(BAND).send(header, bytes(2000 * isinstance(header, MsgHeader)))
    x = np.tile(np.pad(frame, ((0, 0), (0, 777))), 100)[:, : 1 << 18]
    x = x + 1e-3 * noise(x.size).reshape(x.shape)
    gains, phases = np.array([[1.1], [0.95]]), np.radians([[5], [-3]])
    mixed = x.real + 1j * gains * (x.imag * np.cos(phases) + x.real * np.sin(phases)) + 0.2
    intake = Intake(BAND, Tuning.of(BAND), 2, True, RadioCounters())
    for part in np.split(mixed.astype(np.complex64), 16, axis=1):
        intake.push(part)

    def image_db(y):
        clean = x[:, -len(y[0]) :]
        fits = [
            np.linalg.lstsq(np.c_[a, a.conj(), a**0], b, None)[0]
            for a, b in zip(clean, y, strict=True)
        ]
        return max(power_db(image) - power_db(wanted) for wanted, image, _ in fits)

    assert image_db(mixed[:, -10_000:]) > -25
    assert image_db(intake.chunks[-1].samples) < -70


def test_silence_rubbish_and_real_signals_leave_the_balance_alone():
    x = 0.1 * noise(1 << 16)
    for samples in (0 * x, np.nan * x, x.real + 0.1j * x.imag):
        balance = IqBalance()
        for part in np.array_split(samples, 300):
            balance.learn(part)
        assert balance.image == 0


@pytest.mark.parametrize("rate_hz", [25e6, 30.72e6, 100e6])
def test_each_burst_starts_on_time_and_is_whole_however_it_is_cut(rate_hz):
    burst = np.pad(multitone(6)[0], ((0, 0), (200, 201)))
    drive, ratio = Drive(BAND, Tuning.of(BAND, 1, rate_hz), 2, 15, RadioCounters()), rate_hz / 25e6
    centres = []
    for cut in (0, 10, 5000, burst.shape[1]):
        out = np.hstack([drive.push(burst[:, :cut], False), drive.push(burst[:, cut:], True)])
        assert 0 <= burst.shape[1] * ratio - out.shape[1] < 4
        centres.append(np.average(np.arange(out.shape[1]), weights=np.abs(out[0]) ** 2) / ratio)
    wanted = np.average(np.arange(burst.shape[1]), weights=np.abs(burst[0]) ** 2)
    assert centres == pytest.approx([wanted] * 4, abs=1)
