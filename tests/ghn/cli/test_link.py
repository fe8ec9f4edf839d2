"""ghn link, ghn demo and ghn transfer, as a user runs them."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ghn.channel.wiring import REFERENCE_FILES
from gnuradio.ghn.cli import main
from gnuradio.ghn.dll.mce.param_update import read_updates
from gnuradio.ghn.radio.ghnwire.control import running_wire
from gnuradio.ghn.reports.link import loss_warning

RATES = json.loads((Path(__file__).parents[2] / "vectors" / "rates.json").read_text())
PNG = b"\x89PNG"


def ghn(capsys, *words):
    status = main([str(word) for word in words])
    return status, *capsys.readouterr()


def test_link_reports_one_json_object_and_keeps_its_plot_and_tables(capsys, tmp_path):
    plot, bmat, row = tmp_path / "link.png", tmp_path / "link.bmat", RATES["middle pb25"]
    status, out, _ = ghn(
        capsys,
        *("link", "--band", "pb25", "--channel", REFERENCE_FILES["middle"], "--ppm", 20),
        *("--noise-dbm-hz", -120, "--json", "--plot", plot, "--save-bmat", bmat),
        "--no-deep-notches",  # as the reference rates have it
    )
    result = json.loads(out)
    assert status == 0
    assert result["blocks"] >= 2000
    assert result["block_errors"] <= 0.01 * result["blocks"]
    assert result["shannon_mbps"] == pytest.approx(row["shannon_mbps"], rel=0.002)
    assert result["phy_rate_mbps"] >= row["gap_5.5_db_mbps"]
    assert result["one_port_mbps"] >= row["one_port_gap_5.5_db_mbps"]
    assert result["mimo_gain"] == pytest.approx(
        result["phy_rate_mbps"] / result["one_port_mbps"], 1e-3
    )
    assert 0.78 < result["goodput_mbps"] / result["phy_rate_mbps"] < 0.95
    assert result["measured_ppm"] == pytest.approx(20, abs=0.5)
    (table,), (update,) = result["tables"], read_updates(bmat.read_bytes())
    numerator, denominator = map(int, table["fec_rate"].split("/"))
    symbol_us = 1e6 / 24_414.0625 + table["guard_us"]
    rate_mbps = table["bits_per_symbol"] * numerator / denominator / symbol_us
    assert result["phy_rate_mbps"] == pytest.approx(rate_mbps, rel=0.01)
    assert (update.bmat_id, update.mimo_mode) == (table["id"], table["mode"])
    assert plot.read_bytes().startswith(PNG)


def test_link_leads_with_goodput_and_warns_of_lost_blocks(capsys):
    status, out, err = ghn(capsys, "link", "--ports", 1, "--margin-db", -1.5, "--blocks", 100)
    assert status == 0 and out.startswith("goodput") and "capped at 4096-QAM" in out
    assert ("blocks were lost" in err) == (float(out.split(" %)")[0].rpartition("(")[2]) > 2)
    assert "3.0% of the blocks" in loss_warning({"blocks": 100, "block_errors": 3})
    assert loss_warning({"blocks": 100, "block_errors": 2}) is None


def test_link_with_one_port_in_words(capsys):
    status, out, _ = ghn(capsys, "link", "--channel", "far", "--ports", 1, "--blocks", 100)
    assert status == 0
    assert re.search(r"BAT \d+: one stream", out)
    assert "times one port" in out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["link", "--json", "--noise-dbm-hz", "-40"], "did not hear each other"),
        (["link", "--ports", "1", "--mode", "1"], "--mode needs two ports"),
        (["link", "--json", "--plot", "-"], "standard output"),
        (["link", "--channel", "missing.s4p"], "no file missing.s4p"),
        (["demo", "missing.bin"], "cannot read missing.bin"),
        (["transfer", "send", "missing.bin"], "missing.bin"),
        (["transfer", "receive", "no/such/folder"], "no folder"),
    ],
)
def test_a_failure_names_its_cause(capsys, words, cause):
    status, out, err = ghn(capsys, *words)
    assert (status, out) == (1, "")
    assert cause in err


def test_demo(capsys, tmp_path):
    file, plot = tmp_path / "file", tmp_path / "demo.png"
    file.write_bytes(bytes(range(256)) * 2000)
    status, out, _ = ghn(capsys, "demo", file, "--plot", plot)
    assert status == 0
    for word in ("512,000 bytes", "PHY rate", "SNR", "256-QAM", "block errors", "arrived intact"):
        assert word in out
    assert plot.read_bytes().startswith(PNG)


def transfer(folder, octets, devices, *words):
    """Between two processes. Gives what each end reports."""
    sent, came = folder / "sent", folder / "came"
    sent.write_bytes(np.random.default_rng(0).bytes(octets))
    ends = [
        subprocess.Popen(
            ["ghn", "transfer", way, file, "--json", "--device", device, *words],
            stdout=subprocess.PIPE,
        )
        for way, file, device in zip(("send", "receive"), (sent, came), devices, strict=True)
    ]
    try:
        sender, receiver = (json.loads(end.communicate(timeout=200)[0]) for end in ends)
    finally:
        for end in ends:
            end.kill()
    assert came.read_bytes() == sent.read_bytes()
    assert sender["sha256"] == receiver["sha256"]
    return sender, receiver


def test_two_processes_move_a_file_through_ghnwire_despite_overflows(tmp_path):
    with running_wire(f"ipc://{tmp_path}/wire") as wire:
        devices = [
            wire.device(ppm=15, overflow_every_s=0.09),
            wire.device(ppm=-15, overflow_every_s=0.037),
        ]
        sender, receiver = transfer(tmp_path, 1_500_000, devices)
    assert sender["tables"][0]["streams"] == 2
    assert min(sender["overflows"], receiver["overflows"], sender["blocks_resent"]) > 0


@pytest.mark.parametrize(
    ("like", "words"),
    [("x310", []), ("lime", ["--lead", "40ms"]), ("b210", ["--if-hz", "100M"])],
)
def test_a_file_crosses_between_radios_that_keep_the_wall_clock(tmp_path, like, words):
    """At a fifth of the rate, which leaves a loaded machine time."""
    device = f"driver=ghnwire,like={like},wire=ipc:///{tmp_path}/wire"
    devices = [device, device + ",carrier_hz=15e3" * (like == "b210")]
    sender, _ = transfer(tmp_path, 1_000_000, devices, "--clock-scale", "0.2", *words)
    assert sender["tables"][0]["streams"] == 2
    assert sender["late_bursts"] < sender["bursts"] / 2
    assert like != "lime" or sender["lead_s"] == 0.04


def test_link_negotiates_coarse_angles_on_request(capsys):
    words = "link --json --no-deep-notches --mode 1 --precoding-group 4 --angle-bits 4 --ppm 20"
    result = json.loads(ghn(capsys, *words.split())[1])
    (table,) = result["tables"]
    assert (table["precoding_group"], table["angle_bits"]) == (4, 4)
    assert result["phy_rate_mbps"] >= RATES["middle pb25"]["gap_5.5_db_mbps"]
    assert result["block_errors"] <= 0.01 * result["blocks"]
