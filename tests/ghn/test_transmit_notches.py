"""Deep notches: the spectrum that they give, and what they leave of the signal."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio.ghn import stages
from gnuradio.ghn.bandplan import BAND_PLANS, band_plan
from gnuradio.ghn.channel.touchstone import load_wiring
from gnuradio.ghn.conversion import Sampling
from gnuradio.ghn.measure.compliance import Emission
from gnuradio.ghn.measure.spectrum import Spectrum
from gnuradio.ghn.pcs.header import AckHeader, MapHeader, MsgHeader, ProbeHeader
from gnuradio.ghn.pmd.bmat import Bmat, Tables
from gnuradio.ghn.receiver.receiver import Receiver
from gnuradio.ghn.transmitter import Transmitter
from support.phy_simulation import FLAT, frame, through


def failures(band, samples, ceiling_dbm_hz=np.inf):
    spectrum = Spectrum(Sampling.native(band), len(samples))
    spectrum.add(samples)
    spectrum.end_burst(samples[:, :0])
    return [c for c in Emission(band, spectrum, 1.0, ceiling_dbm_hz).checks() if not c.passed]


@pytest.mark.parametrize("name", BAND_PLANS)
@pytest.mark.parametrize("gi_id", range(8))
def test_every_guard_keeps_the_mask_in_long_frames_and_short(name, gi_id):
    band = band_plan(name, deep_notches=True)
    for blocks in (1, band.subcarriers // 50):
        assert not failures(band, frame(Transmitter(band), MsgHeader(gi_id=gi_id), blocks)[0])


@pytest.mark.parametrize("name", BAND_PLANS)
@pytest.mark.parametrize("ports", [1, 2])
def test_every_kind_of_frame_keeps_the_mask_on_its_own(name, ports):
    band = band_plan(name, deep_notches=True)
    transmitter = Transmitter(band, ports)
    robust = MsgHeader(mimo_ind=0, ace_sym=0, bat_id=1, rep=4, blksz=0, hsi=1)
    for samples in (
        *(transmitter.send(AckHeader(ackdata=7919 * i)) for i in range(4)),
        transmitter.send(ProbeHeader(prbtype=8 if ports == 2 else 1, prbgi=1, num_silent_sym=1)),
        transmitter.send(ProbeHeader(prbtype=0)),
        transmitter.send(MapHeader(), bytes(100)),
        frame(transmitter, robust, 1)[0],
    ):
        assert not failures(band, samples)
    assert not failures(band, frame(transmitter, replace(robust, apsd_max=FLAT), 5)[0], -86)


@pytest.mark.parametrize("gi_id", [0, 1, 7])
def test_further_notches_and_a_steep_mask_are_kept(gi_id):
    band = band_plan(
        "pb25",
        extra_notches_hz=((5.9e6, 6.2e6), (6.5e6, 6.5e6), (7.5e6, 9.9e6), (22e6, 22.03e6)),
        shaping=((12e6, -55), (12.001e6, -80), (16e6, -80), (16.001e6, -57)),
        deep_notches=True,
    )
    assert not failures(band, frame(Transmitter(band), MsgHeader(gi_id=gi_id), 20)[0])


def test_plain_sidelobes_stand_over_the_step_at_30_mhz():
    band = band_plan("pb50")
    samples = frame(Transmitter(replace(band, notches_hz=((0, 3e6),))), MsgHeader(), 20)[0]
    (check,) = failures(replace(band, notches_hz=()), samples)
    assert check.where.startswith("at 30.")


@pytest.mark.parametrize("name", BAND_PLANS)
def test_they_take_under_a_sixteenth_of_the_subcarriers(name):
    band = band_plan(name, deep_notches=True)
    assert np.count_nonzero(band.amplitudes()) > 15 / 16 * band.supported.sum()


@pytest.mark.parametrize("name", BAND_PLANS)
@pytest.mark.parametrize("told", [False, True])
def test_the_points_are_untouched_whether_or_not_the_receiver_is_told(name, told):
    band, tables = band_plan(name, deep_notches=True), Tables()
    tables.add(16, Bmat(0, np.tile(12 * (band.amplitudes() > 0), (2, 1))))
    header = MsgHeader(bat_id=16, fec_rate=5, gi_id=1, apsd_max=FLAT)
    samples, mpdu = frame(Transmitter(band, tables=tables), header, 100)
    line = through(band, [samples], -89 - 50, ppm=40)
    (got,) = Receiver(band if told else name, tables=tables).push(line)
    assert got.mpdu == mpdu
    assert max(got.evm_db) < -48.5
    assert np.array_equal(got.estimate.heard, band.amplitudes() > 0)


@pytest.mark.parametrize("name", BAND_PLANS)
@pytest.mark.parametrize("told", [False, True])
def test_the_wider_silence_of_the_first_release_is_recognised(name, told):
    band = band_plan(name)
    plan = Transmitter(band).plan(MsgHeader(fec_rate=2), 5000)
    mpdu = np.random.default_rng(0).bytes(plan.mpdu_octets)
    words = stages.encode(plan, stages.scramble(plan, stages.frame_octets(plan, mpdu)))
    ports = stages.map_ports(plan, stages.map_points(plan, stages.parse(plan, words)))
    samples = stages.modulate(plan, stages.insert_training(plan, ports) * ~band.first_given_up)
    receiver = Receiver(replace(band, deep_notches=told))
    (got,) = receiver.push(through(band, [samples], -125))
    assert got.mpdu == mpdu
    assert max(got.evm_db) < -30


def test_plain_frames_keep_every_subcarrier():
    samples = Transmitter("pb25").send(AckHeader())
    got = Receiver("pb25").push(through("pb25", [samples] * 50, -105, load_wiring("middle")))
    assert [r.estimate.heard.sum() for r in got] == [band_plan("pb25").supported.sum()] * 50


def test_the_stages_give_the_transmitter_s_samples():
    transmitter = Transmitter(band_plan("tb50", deep_notches=True))
    samples, mpdu = frame(transmitter, MsgHeader(gi_id=2), 4)
    plan = transmitter.plan(MsgHeader(gi_id=2), len(mpdu))
    words = stages.encode(plan, stages.scramble(plan, stages.frame_octets(plan, mpdu)))
    ports = stages.map_ports(plan, stages.map_points(plan, stages.parse(plan, words)))
    assert np.array_equal(stages.modulate(plan, stages.insert_training(plan, ports)), samples)
