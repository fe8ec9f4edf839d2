"""A carrier offset that does not follow the sample clock, as at an intermediate frequency."""

import numpy as np
import pytest
from gnuradio.ghn.bandplan import BAND_PLANS, band_plan
from gnuradio.ghn.channel.noise import household_noise
from gnuradio.ghn.channel.touchstone import load_wiring
from gnuradio.ghn.pcs.header import AckHeader, MsgHeader
from gnuradio.ghn.receiver.receiver import Receiver
from gnuradio.ghn.transmitter import Transmitter
from support.phy_simulation import FLAT, frame, through, uniform_tables

# Half a bin of the preamble is 97.66 kHz on power line.
OFFSETS_HZ = [*np.arange(-160e3, 161e3, 20e3), -97_656, 48_828, 97_656]


def shifted(band, samples, offset_hz):
    cycles = offset_hz / band_plan(band).sample_rate * np.arange(samples.shape[1])
    return (samples * np.exp(2j * np.pi * cycles)).astype(np.complex64)


@pytest.mark.parametrize("band", BAND_PLANS)
def test_each_sender_has_its_own_offset_and_4096_qam_is_as_clean_as_without(band):
    tables = uniform_tables(band, 12)
    transmitter, receiver = Transmitter(band, tables=tables), Receiver(band, tables=tables)
    evm_db = {}
    for sid, offset_hz in enumerate(OFFSETS_HZ):
        header = MsgHeader(sid=sid, bat_id=16, fec_rate=3, apsd_max=FLAT)
        samples, mpdu = frame(transmitter, header, 60)
        line = through(band, [samples], -89 - 42, ppm=-30, seed=sid)
        (got,) = receiver.push(shifted(band, line, offset_hz))
        assert got.mpdu == mpdu
        assert got.carrier_offset_hz == pytest.approx(offset_hz, abs=10)
        assert got.clock_ppm == pytest.approx(-30, abs=0.5)
        evm_db[offset_hz] = np.mean(got.evm_db)
    assert max(evm_db.values()) < evm_db[0] + 0.3


@pytest.mark.parametrize("ports", [1, 2])
@pytest.mark.parametrize("noise", [-58.0, household_noise("noisy")], ids=["white", "household"])
def test_weak_frames_are_found_at_any_offset(ports, noise):
    sent = Transmitter("pb25").send(AckHeader(ackdata=5))
    wiring = load_wiring("ideal" if noise == -58 else "middle").with_ports(ports, 2)
    frames = [shifted("pb25", sent, offset_hz) for offset_hz in OFFSETS_HZ]
    got = Receiver("pb25", ports).push(through("pb25", frames, noise, wiring))
    assert [r.carrier_offset_hz for r in got] == pytest.approx(OFFSETS_HZ, abs=1e3)


@pytest.mark.parametrize("offset_hz", [-100e3, 50e3, 75e3])
def test_the_frame_that_cuts_another_may_have_another_offset(offset_hz):
    long, _ = frame(Transmitter("pb25"), MsgHeader(sid=1), 8)
    good, mpdu = frame(Transmitter("pb25"), MsgHeader(sid=2), 2)
    line = through("pb25", [np.hstack([long[:, :9000], shifted("pb25", good, offset_hz)])], -85)
    assert Receiver("pb25").push(line)[-1].mpdu == mpdu
