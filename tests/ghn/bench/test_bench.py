"""`ghn bench` runs and measures what it says. Its speeds are never judged here."""

import json
from dataclasses import replace

import numpy as np
import pytest
from gnuradio.ghn.bandplan import band_plan
from gnuradio.ghn.bench import commands, loads
from gnuradio.ghn.cli import bench, main
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.receiver.receiver import Receiver


def test_the_full_load_is_4096_qam_near_its_threshold():
    load = loads.full_load(band_plan("pb25"))
    frames = Receiver("pb25", tables=load.tables).push(load.samples)
    assert [frame.ok for frame in frames] == [True] * 6
    assert frames[1].position - frames[0].position == pytest.approx(frames[0].length, abs=4)
    assert frames[1].payload.bits.sum() == 24 * load.band.supported.sum()
    assert frames[1].snr_db == pytest.approx(loads.FULL_SNR_DB, abs=0.3)
    assert frames[1].clock_ppm == pytest.approx(20, abs=0.1)


def test_the_report_has_every_part(capsys, monkeypatch):
    monkeypatch.setattr(bench.suite, "RUNS", 1)
    assert main(["bench", "--json", "--band", "pb25", "--seconds", "0.01"]) == 0
    report = json.loads(capsys.readouterr().out)
    reference, _, full = report["modem"]
    assert (full["load"], reference["load"]) == ("full", "reference")
    assert full["rx_good_frame_share"] == 1
    assert full["rx_times_ofdm_rx"] == full["rx_msps"] / report["peers"]["ofdm_rx_msps"]
    assert 0 < full["rx_serial_cores"] < full["rx_cores"]
    assert full["rx_bound_4_cores"] <= full["rx_bound_8_cores"] <= 1.001 / full["rx_serial_cores"]
    assert report["peers"]["ofdm_rx_good_share"] > 0.8
    text = "\n".join(bench._lines(report))
    assert all(name in text for name in [*report["kernels"], "digital.ofdm_rx", "IT++"])


def test_a_decode_that_misses_frames_gives_no_speed():
    load = loads.short_load(band_plan("pb25"))
    assert commands.decode_factors(load, 0.01, 1)[0] > 0
    half = load.samples * (np.arange(load.samples.shape[1]) < load.samples.shape[1] / 2)
    with pytest.raises(GhnError, match="of 50 frames"):
        commands.decode_factors(replace(load, samples=half), 0.01, 1)
