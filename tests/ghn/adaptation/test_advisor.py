"""The advisor between a real transmitter and receiver, over simulated wiring at 20 ppm."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ghn.adaptation import mains
from gnuradio.ghn.adaptation.advice import Need
from gnuradio.ghn.adaptation.advisor import Advisor
from gnuradio.ghn.adaptation.capacity import capacity_bps
from gnuradio.ghn.bandplan import band_plan
from gnuradio.ghn.channel.homes import CONDUCTING, cyclic_home
from gnuradio.ghn.channel.noise import Carrier, Noise
from gnuradio.ghn.channel.touchstone import load_wiring
from gnuradio.ghn.channel.wire import Wire
from gnuradio.ghn.dll.mce.partial_update import PartialBmatUpdateReq
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.pcs.header import MsgHeader, ProbeHeader
from gnuradio.ghn.pmd.bmat import OFF, Bat
from gnuradio.ghn.receiver.reception import Estimate, Reception
from gnuradio.ghn.sweep.trial import Trial

RATES = json.loads((Path(__file__).parents[2] / "vectors" / "rates.json").read_text())
PB25 = band_plan("pb25")


def linked(wiring="middle", noise=-120.0, band=PB25, streams=2, **choices):
    if isinstance(wiring, str):
        wiring = load_wiring(wiring).with_ports(streams, streams)
    trial = Trial(band, Wire(band, wiring, noise, ppm=20), Advisor(band, streams, **choices))
    trial.estimate()
    return trial


def error_rate(trial, blocks=600):
    trial.blocks = trial.errors = 0
    while trial.blocks < blocks:
        trial.send_data()
    return trial.errors / trial.blocks


@pytest.mark.parametrize("streams", [1, 2])
@pytest.mark.parametrize("row", RATES)
def test_the_first_table_reaches_the_reference_rate(row, streams):
    name, band = row.split()
    trial = linked(name, band=band_plan(band), streams=streams)
    target = RATES[row]["gap_4_db_mbps" if streams == 2 else "one_port_gap_5.5_db_mbps"]
    assert trial.rate_bps / 1e6 > target
    assert trial.probes <= 7
    assert isinstance(trial.proposals[0].table, Bat) == (streams == 1)
    assert error_rate(trial, 400) < 0.015
    bound = RATES[row]["shannon_mbps"] if streams == 2 else None
    assert bound is None or trial.advisor.shannon_bps / 1e6 == pytest.approx(bound, rel=0.03)


def test_each_mode_works_and_precoding_gains():
    trials = [linked("far", mode=mode) for mode in (0, 2, 1)]
    assert [trial.proposals[0].table.mode for trial in trials] == [0, 2, 1]
    assert trials[0].rate_bps < trials[1].rate_bps < trials[2].rate_bps
    for trial in trials:
        assert 0 < (trial.proposals[0].table.bits == OFF).any(axis=0).mean() < 0.5
        assert error_rate(trial) < 0.02


def test_coarse_tables_cost_little():
    fine, coarse = linked(), linked(group=4, precoding_group=8, angle_bits=4)
    table = coarse.proposals[0].table
    assert (table.group, table.precoding_group, table.angle_bits) == (4, 8, 4)
    assert 0.96 * fine.rate_bps < coarse.rate_bps < fine.rate_bps
    assert error_rate(coarse) < 0.01


def test_silenced_subcarriers_get_no_bits():
    band = band_plan("pb25", deep_notches=True)
    trial = linked(band=band)
    table = trial.proposals[0].table
    assert not (table.bits % OFF)[:, band.amplitudes()[table.first : table.stop] == 0].any()
    assert error_rate(trial) < 0.01


def test_correlated_noise_and_a_carrier_are_measured():
    noise = Noise(-105, correlation=0.95, carriers=(Carrier(400 * PB25.spacing_hz, -30),))
    trial = linked(noise=noise)
    bound = capacity_bps(PB25, load_wiring("middle").on(PB25), noise.covariance(PB25))
    assert trial.advisor.shannon_bps == pytest.approx(bound, rel=0.03)
    assert trial.rate_bps > 1.05 * linked(noise=-105.0).rate_bps
    trial.send_data(20)  # the margin settles
    assert error_rate(trial, 1500) < 0.01


def test_a_little_more_noise_gets_a_partial_update():
    trial = linked("far")
    trial.send_data(16)
    before = trial.proposals[0]
    trial.wire.noise = -119.2
    trial.send_data(12)
    assert set(trial.needs) == {Need.UPDATE}
    after = trial.proposals[0]
    assert 0.93 * before.rate_bps < after.rate_bps < before.rate_bps
    update = PartialBmatUpdateReq.between(before.table, after.table, o_bmat_id=16, n_bmat_id=17)
    assert 0 < len(update.bat_entries) < before.table.bits.shape[1] / 2


def test_new_wiring_brings_a_fall_back_and_its_own_rate():
    trial = linked("near")
    trial.send_data(2)
    trial.wire.wiring = load_wiring("far")
    trial.send_data(7)
    assert trial.needs == [Need.FALL_BACK]
    assert trial.rate_bps == pytest.approx(linked("far").rate_bps, rel=0.02)


def test_there_is_a_way_up_from_rcm():
    trial = linked(margin_db=27, wiring=load_wiring("middle").attenuated(35))
    assert trial.proposals == []
    trial.send_data(10)
    assert trial.needs == []
    trial.wire.wiring = load_wiring("middle")
    trial.send_data(7)
    assert trial.needs == [Need.ESTIMATION]
    assert trial.rate_bps > 50e6


def test_noise_that_follows_the_mains_gets_two_regions():
    trial = linked(noise=Noise(-120, mains_swing_db=10))
    trial.send_data(100)
    quiet, noisy = trial.proposals
    assert mains.contains(quiet.windows, 0.25)
    assert mains.contains(noisy.windows, 0.375)
    assert quiet.rate_bps > 1.1 * noisy.rate_bps
    assert error_rate(trial, 1500) < 0.01


def test_wiring_that_switches_gets_windows_that_avoid_the_switching():
    trial = linked(cyclic_home(4))
    trial.send_data(50)
    windows = [window for proposal in trial.proposals for window in proposal.windows]
    for share in CONDUCTING:
        assert not any(start < (1 + share) / 4 < stop for start, stop in windows)
    assert sum(stop - start for start, stop in windows) > 0.9
    assert error_rate(trial, 1500) < 0.01


def test_probes_that_were_not_asked_for_and_bad_frames_do_no_harm():
    trial = linked()
    rate_bps, advisor = trial.rate_bps, trial.advisor
    advisor.begin()
    wanted = advisor.probe
    broken = Estimate(*np.full((2, PB25.subcarriers, 2, 2), np.nan, np.complex64))
    for header, estimate in ((None, None), (MsgHeader(), None), (ProbeHeader(), broken)):
        advisor.observe(Reception(header, b"", 0, 0, estimate=estimate), 0.0)
    trial.send(replace(wanted.header, prbtype=1, mimo_ind=0, num_silent_sym=0))
    trial.send(replace(wanted.header, prb_bmat_id=3, num_silent_sym=0))
    assert advisor.probe == wanted
    trial.estimate()
    assert trial.rate_bps == pytest.approx(rate_bps, rel=0.02)


def test_with_no_probe_there_is_no_table():
    assert Advisor(PB25).propose() == []


@pytest.mark.parametrize("choice", [{"streams": 3}, {"mode": 3}, {"group": 3}, {"margin_db": 99}])
def test_bad_choices_are_refused(choice):
    with pytest.raises(GhnError):
        Advisor(PB25, **choice)
