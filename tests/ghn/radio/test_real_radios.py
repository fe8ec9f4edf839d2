"""The commands on simulated radios that keep the wall clock and have their makers' manners.

The clock is scaled, and frames are repeated, so that a loaded machine does not matter.
"""

import json
import time

import numpy as np
import pytest
from gnuradio.ghn.channel.touchstone import read_touchstone
from gnuradio.ghn.cli import main
from gnuradio.ghn.radio import loop
from gnuradio.ghn.radio.radio import Radio, RadioSettings
from support.radios import BAND, running

SLOW = ("--clock-scale", "0.1")
RECIPES = {"x310": (), "lime": (), "b210": ("--if-hz", "100e6")}


def device(address, keys):
    return f"driver=ghnwire,wire={address},{keys}"


def doctor(capsys, *words):
    status = main(["doctor", "--json", "--device", *words])
    return status, {f["topic"]: f for f in json.loads(capsys.readouterr().out)["findings"]}


@pytest.mark.parametrize("like", RECIPES)
def test_a_file_crosses_with_the_options_of_the_manual(address, tmp_path, like):
    original, copy = tmp_path / "original", tmp_path / "copy"
    original.write_bytes(np.random.default_rng(0).bytes(20_000))
    receiving = ("--correct-iq",) * (like == "lime")
    options = ("--device", device(address, f"like={like}"), *SLOW, *RECIPES[like])
    with running("tx", original, "--repeat", 0, *options):
        assert main(["rx", "--quiet", "--out", str(copy), *options, *receiving]) == 0
    assert copy.read_bytes() == original.read_bytes()


def test_a_lime_keeps_its_channels_together_across_a_pause(address):
    settings = RadioSettings(device(address, "like=lime,echo=1"), clock_scale=0.1)
    with Radio(BAND, settings) as radio:
        time.sleep(0.25)
        assert np.diag(loop.find_paths(radio).delay) == pytest.approx([60, 60], abs=0.1)
    assert radio.counters.underflows == 0


def test_wiring_is_sounded_on_a_radio_that_does_not_wait(address, tmp_path):
    words = ["sound", str(tmp_path / "cable.s4p"), "--frames", "2", "--clock-scale", "0.02"]
    assert main([*words, "--device", device(address, "clock=wall,cable_loss_db=10")]) == 0
    assert read_touchstone(tmp_path / "cable.s4p").mean_loss_db == pytest.approx(10, abs=0.3)


@pytest.mark.parametrize(
    ("keys", "pb25", "pb50"),
    [
        ("like=x310", [""], [""]),
        ("like=x310,boards=lf", [""], ["--clock-scale 0.6"]),
        ("like=lime,ports=1", ["--ports 1"], ["--ports 1"]),
        (
            "like=b210",
            ["--if-hz 100e6"],
            ["--clock-scale 0.614 --if-hz 100e6", "--ports 1 --if-hz 100e6"],
        ),
    ],
)
def test_the_doctor_says_which_options_a_band_plan_needs(address, capsys, keys, pb25, pb50):
    status, found = doctor(capsys, device(address, keys), "--no-loop")
    assert [found[band]["values"]["options"] for band in ("pb25", "pb50")] == [pb25, pb50]
    assert (status, "EVM" in found) == (0, False)


def test_the_doctor_measures_a_sound_loop_despite_a_carrier_offset(address, capsys):
    keys = "like=b210,echo=1,carrier_hz=-9000,cable_loss_db=10,gain_difference_db=-2"
    status, found = doctor(capsys, device(address, keys), *SLOW)
    assert (status, found["port order"]["values"]["hears"]) == (0, [[1], [2]])
    assert found["levels"]["values"]["dbfs"] == pytest.approx([-25, -27], abs=0.3)
    assert found["latency"]["values"]["samples"] == pytest.approx(60, abs=0.2)
    assert max(found["EVM"]["values"]["db"]) < -40


@pytest.mark.parametrize(
    ("keys", "words", "topic", "advice"),
    [
        ("swap_ports=1", (), "port order", "crossed"),
        ("dead_port=1", (), "port order", "that port's cable"),
        ("boards=lf", ("--rx-antenna", "AB"), "port order", "one signal"),
        ("skew_samples=-510", (), "skew", "share a clock"),
        ("cable_loss_db=-15", (), "levels", "lower"),
    ],
)
def test_the_doctor_names_what_is_wrong_with_a_loop(address, capsys, keys, words, topic, advice):
    status, found = doctor(capsys, device(address, f"like=x310,echo=1,{keys}"), *SLOW, *words)
    assert (status, advice in found[topic]["advice"]) == (1, True)


def test_the_doctor_does_not_take_noise_for_a_loop(address, capsys):
    status, found = doctor(capsys, device(address, "like=x310,noise_dbm_hz=-90"), *SLOW)
    assert (status, "nothing came back" in found["loop"]["found"]) == (0, True)
