import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ghn.bandplan import BAND_PLANS
from gnuradio.ghn.channel.wire import Wire
from gnuradio.ghn.channel.wiring import Wiring
from gnuradio.ghn.conversion import Sampling
from gnuradio.ghn.measure.spectrum import Spectrum
from gnuradio.ghn.recordings.recording import open_recording
from gnuradio.ghn.recordings.sigmf import SigmfWriter


def failures(ghn, words):
    result = ghn(f"measure --json {words}")
    report = json.loads(result.out)
    failed = {check["name"] for check in report["checks"] if not check["passed"]}
    assert result.status == bool(failed) and report["passed"] == (not failed)
    return failed, report


def altered(change, watts=1.0):
    recording = open_recording("wire")
    with SigmfWriter("altered", recording.sampling, recording.ports, watts=watts) as writer:
        writer.write(change(recording.read(0, recording.length)))
    return "altered"


@pytest.mark.parametrize("real", [False, True])
def test_the_spectrum_of_bursts_of_white_noise_and_a_tone(real):
    spectrum, random = Spectrum(Sampling(1e6, 0, real), 1), np.random.default_rng(0)
    for _ in range(200):
        x = random.normal(size=(1, 1000)) if real else random.normal(size=(1, 2000)).view(complex)
        spectrum.add(x[:, :300])
        spectrum.add(x[:, 300:])
        spectrum.end_burst(x[:, :0])
    assert spectrum.psd[0, 2:-2] == pytest.approx(2e-6, rel=0.12)
    spectrum = Spectrum(Sampling(1e6, 0, real), 1)
    tone = np.exp(2j * np.pi * 0.25 * np.arange(10_000))[None]
    spectrum.add(np.sqrt(2) * tone.real if real else tone)
    assert spectrum.frequencies_hz[spectrum.psd.argmax()] == pytest.approx(250e3)
    assert spectrum.psd.max() * 9e3 == pytest.approx(1, rel=0.1)
    assert spectrum.papr_db[0] == pytest.approx(3.01 * real, abs=0.01)


@pytest.mark.parametrize("name", BAND_PLANS)
@pytest.mark.parametrize("how", ["", "--real --datatype ri16", "--ports 1"])
def test_our_transmitter_passes(ghn, name, how):
    ghn(f"encode sent wire --band {name} {how}")
    failed, report = failures(ghn, "wire")
    assert not failed and min(notch["depth_db"] for notch in report["notches"]) >= 30
    sent = BAND_PLANS[name].amplitudes()
    assert report["power_dbm"] == pytest.approx(10 * np.log10(np.sum(sent**2)) + 30, abs=1)


@pytest.mark.parametrize("name", ["pb25", "tb50"])
def test_plain_notches_fail(ghn, name):
    ghn(f"encode sent wire --band {name} --no-deep-notches")
    below_2_mhz = {"PSD over the mask"} if name == "pb25" else set()
    assert failures(ghn, "wire")[0] == {"notch depth"} | below_2_mhz


def test_clipping_fails(ghn):
    ghn("encode sent wire --real")
    failed, report = failures(ghn, altered(lambda x: np.clip(x, -2 * x.std(), 2 * x.std())))
    assert {"notch depth", "EVM of stream 1", "EVM of stream 2"} <= failed
    assert max(report["papr_db"]) < 7


def test_the_level_is_judged_only_where_it_is_known(ghn):
    ghn("encode sent wire")
    failed, report = failures(ghn, altered(lambda x: 1.413 * x))
    assert failed == {"PSD over the mask"}
    assert report["checks"][0]["value"] == pytest.approx(3, abs=0.3)
    failed, report = failures(ghn, altered(lambda x: 100 * x, watts=None))
    assert not failed and report["power_dbm"] is None
    assert failures(ghn, "altered --full-scale-dbm -8")[0] == {"PSD over the mask"}


def test_a_mask_and_a_notch_that_were_not_kept_fail(ghn):
    Path("mask.csv").write_text("MHz,dBm/Hz\n2,-55\n10,-55\n20,-65\n")
    ghn("encode sent wire --mask mask.csv --notch 5M:5.2M")
    assert not failures(ghn, "wire --mask mask.csv")[0]
    ghn("encode sent wire")
    assert failures(ghn, "wire --mask mask.csv")[0] == {"PSD over the mask"}
    assert "notch depth" in failures(ghn, "wire --notch 5M:5.2M")[0]


def test_evm_and_clock_error_are_those_of_the_wire(ghn):
    ghn("encode sent wire")
    wire = Wire(BAND_PLANS["pb25"], Wiring.ideal(), noise=-58 - 25, ppm=-60)
    failed, report = failures(ghn, altered(wire.push))
    assert {"EVM of stream 1", "clock error"} <= failed
    assert report["clock_ppm"] == pytest.approx(-60, abs=0.5)
    assert report["evm_db"] == pytest.approx([-24.5, -24.5], abs=0.7)


def test_the_text_and_the_plot(ghn):
    ghn("encode sent", "a$b^$", "--ports", "1")
    result = ghn("measure --plot plot.png", "a$b^$")
    assert "pass  notch depth" in result.out and result.out.endswith("PASS\n")
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


def test_evm_is_given_for_each_size_against_its_limit(ghn):
    ghn("encode sent wire")
    report = failures(ghn, "wire")[1]
    sizes = report["evm_by_size"]
    assert [(one["bits"], one["against"]) for one in sizes] == [(2, "decoded")] * 2
    assert [one["evm_db"] for one in sizes] == pytest.approx(report["evm_db"], abs=0.1)
    assert f"{sizes[0]['limit_db']:.1f}" in ghn("measure wire").out.partition("QPSK")[2]
