"""What a recording has wrong is found from the signal, and what it lacks is named."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ghn.bandplan import BAND_PLANS
from gnuradio.ghn.conversion import Sampling, from_native
from gnuradio.ghn.recordings.recording import open_recording
from gnuradio.ghn.recordings.sigmf import SigmfWriter

NATIVE = Sampling(25e6, 12.5e6)


def sent(ghn, band="pb25", sampling=None, how=""):
    Path("sent").write_bytes(Path("sent").read_bytes()[:600])
    assert ghn(f"encode sent wire --band {band} {how}").status == 0
    samples = np.pad(open_recording("wire").read(0, 10**7), ((0, 0), (3000, 3000)))
    samples = np.array([[1, 0.3j], [-0.2, 0.9]])[: len(samples), : len(samples)] @ samples
    converter = from_native(
        BAND_PLANS[band], sampling or Sampling.native(BAND_PLANS[band]), len(samples)
    )
    samples = np.hstack([converter.push(samples), converter.flush()])
    return samples + 0.003 * samples.std() * np.random.default_rng(0).normal(size=samples.shape)


def decoded(ghn, samples, sampling=NATIVE, name="a", command="decode --out got"):
    with SigmfWriter(name, sampling, len(samples)) as writer:
        writer.write(samples)
    return ghn(command, name)


def is_exact(result):
    return result.status == 0 and Path("got").read_bytes() == Path("sent").read_bytes()


@pytest.mark.parametrize(
    ("band", "true", "stated", "says"),
    [
        ("pb25", (40e6, 15.4e6), (40e6, 12.5e6), "centre is 15.400 MHz"),
        ("pb25", (25e6, 12.5e6), (25e6, 9.6e6), "centre is 12.500 MHz"),
        ("tb50", (60e6, 24e6), (60e6, 25e6), "centre is 24.000 MHz"),
        ("pb25", (30e6, 13e6), (30.03e6, 14e6), "rate is 30"),
        ("pb50", (50e6, 25e6), (49.95e6, 25e6), "rate is "),
        ("pb100", (100e6, 50e6), (100.1e6, 50e6), "rate is "),
        ("pb25", (62.5e6, 0, True), (62.4375e6, 0, True), "rate is 62."),
    ],
)
def test_a_wrong_centre_or_rate_is_found(ghn, band, true, stated, says):
    result = decoded(ghn, sent(ghn, band, Sampling(*true)), Sampling(*stated))
    assert is_exact(result) and says in result.err and f"band plan is {band}" in result.err


def test_the_centre_of_an_inverted_recording_that_wraps(ghn):
    samples = sent(ghn)
    samples = samples * np.exp(-2j * np.pi * 2 / 25 * np.arange(samples.shape[1]))
    result = decoded(ghn, samples.conj())
    assert is_exact(result) and "14.500 MHz" in result.err and "inverted" in result.err


def test_a_rate_that_was_corrected_still_fails_the_clock_check(ghn):
    samples = sent(ghn, sampling=Sampling(30e6, 13e6))
    result = decoded(ghn, samples, Sampling(30.03e6, 13e6), command="measure --json")
    assert result.status == 1 and json.loads(result.out)["clock_ppm"] == pytest.approx(-1000, abs=9)


@pytest.mark.parametrize("port", [0, 1])
def test_i_and_q_swapped_on_one_port(ghn, port):
    samples = sent(ghn)
    samples[port] = 1j * samples[port].conj()
    result = decoded(ghn, samples)
    assert is_exact(result) and f"swapped on port {port + 1}" in result.err


def test_the_centre_and_the_rate_in_a_name(ghn):
    name = "gqrx_20240101_120000_19000000_40000000_fc.raw"
    sent(ghn, sampling=Sampling(40e6, 19e6)).T.astype("<c8").tofile(name)
    result = ghn("decode --out got", name)
    assert is_exact(result) and "40 MS/s around 19 MHz" in result.err


@pytest.mark.parametrize(("band", "rate_hz"), [("pb25", 1e9), ("pb50", 312.5e6)])
def test_the_band_plan_at_an_oscilloscopes_rate(ghn, band, rate_hz):
    scope = Sampling(rate_hz, 0, True)
    result = decoded(ghn, sent(ghn, band, scope, "--ports 1"), scope)
    assert is_exact(result) and f"band plan is {band}" in result.err


@pytest.mark.parametrize(
    ("spoil", "says"),
    [
        (lambda x: x[:1], "two streams, which take two receive ports, and only one channel"),
        (lambda x: x * [[1], [0]], "port 2 has no signal"),
        (
            lambda x: x * [[0], [1]] + 1e-5 * np.random.default_rng(1).normal(size=x.shape),
            "port 1 has",
        ),
        (lambda x: x[[0, 0]], "the same signal"),
        (lambda x: x[:, 10000:13000], "too short to hold the start"),
        (lambda x: x[:, :7400], "too short to hold its header"),
        (lambda x: 0 * x + 0.1, "silence"),
        (lambda x: np.nan * x, "100% of its samples are not numbers"),
    ],
)
def test_the_true_cause_is_named(ghn, spoil, says):
    result = decoded(ghn, spoil(sent(ghn)))
    assert result.status == 1 and says in result.err
