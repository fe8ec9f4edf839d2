import csv
import json

import numpy as np
import pytest
from distributed import LocalCluster
from gnuradio.ghn.adaptation import thresholds
from gnuradio.ghn.bandplan import band_plan
from gnuradio.ghn.channel.noise import Noise
from gnuradio.ghn.cli import main
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.pcs.codes import FEC_RATES
from gnuradio.ghn.sweep import calibration, errors, homes
from gnuradio.ghn.sweep.white_noise import block_errors
from gnuradio.modemkit.sweep.runner import Journal, run_points

CURVE = ["sweep", "errors", "--fec-rate", "5/6", "--snr-db", "5:5.6:0.2", "--blocks", "100"]


@pytest.fixture(scope="module")
def scheduler():
    options = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs=options,
    ) as cluster:
        yield cluster.scheduler_address


def read(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_local_processes_and_a_cluster_give_the_same_file(scheduler, tmp_path):
    local, remote = tmp_path / "local.csv", tmp_path / "remote.csv"
    assert main([*CURVE, "--out", str(local), "--workers", "1"]) == 0
    assert main([*CURVE, "--out", str(remote), "--scheduler", scheduler]) == 0
    assert local.read_bytes() == remote.read_bytes()
    rates = [float(row["bler"]) for row in read(local)]
    assert len(rates) == 4
    assert rates[0] > 0.3 > 0.05 > rates[-1]
    assert local.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    assert not list(tmp_path.glob("*.journal"))


def test_an_interrupted_sweep_keeps_its_finished_points(scheduler, tmp_path, monkeypatch, capsys):
    out, journal, add = tmp_path / "curve.csv", tmp_path / "curve.csv.journal", Journal.add
    command = [*CURVE, "--out", str(out), "--scheduler", scheduler]

    def add_until_two(self, point, row):
        add(self, point, row | {"blocks": 12345})
        if len(self.rows) == 2:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Journal, "add", add_until_two)
        assert main(command) == 130
    assert not out.exists()
    with journal.open("a") as file:
        file.write('{"point": "cut sh')
    assert main(command) == 0
    assert "2 of 4 points" in capsys.readouterr().err
    assert sorted(row["blocks"] for row in read(out)) == ["100", "100", "12345", "12345"]


def test_a_journal_serves_only_the_same_points_and_keeps_the_others(scheduler, tmp_path):
    path, point = tmp_path / "journal", errors.ErrorPoint(0, 1, 2, 0.0, False, 10, seed=1)
    Journal(path).add(errors.ErrorPoint(0, 1, 2, 0.0, False, 10, seed=2), {"blocks": -1})
    journal = Journal(path)
    assert list(run_points([point], scheduler, journal=journal)) == [point.run()]
    journal.finish([point])
    assert len(Journal(path).rows) == 2
    path.write_text("someone's notes")
    with pytest.raises(GhnError, match="not the journal"):
        Journal(path)


def test_homes_gain_from_a_second_port_and_from_precoding(scheduler, tmp_path):
    out = tmp_path / "homes.csv"
    command = ["sweep", "--homes", "2", "--blocks", "100", "--out", str(out)]
    assert main([*command, "--scheduler", scheduler]) == 0
    rows = read(out)
    means = {row["link"]: float(row["phy_rate_mbps"]) for row in rows if row["home"] == "mean"}
    assert 1.4 * means["one port"] < means["mode 0"] < means["mode 2"] < means["mode 1"]
    alone = homes.HomePoint(
        band_plan("pb25", deep_notches=True), 0, "one port", Noise(-120.0), 20.0, 100
    ).run()
    assert float(rows[0]["phy_rate_mbps"]) == pytest.approx(alone["phy_rate_mbps"], rel=1e-5)


def test_a_dead_line_ends_with_a_rate_of_nothing():
    row = homes.HomePoint(band_plan("pb25"), 0, "one port", Noise(-40.0), 0.0, 100).run()
    assert row["phy_rate_mbps"] == row["blocks"] == 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["errors", "--band", "pb50"], "--band belongs to `sweep homes`"),
        (["--reference", "--bits", "5"], "even number"),
        (["--out", "no/such/folder.csv"], "no folder"),
        (["--plot", "curves.doc"], "name it .png"),
    ],
)
def test_bad_requests_are_refused_before_any_work(words, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["sweep", *words]) == 1
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("rate", FEC_RATES)
def test_our_decoder_loses_less_than_a_fifth_of_a_decibel(rate):
    snr_db = thresholds.costs(rate).thresholds_db[2] - 0.35
    exact, _ = block_errors(1, rate, 2, snr_db, 100, np.random.default_rng(1), reference=True)
    ours, _ = block_errors(1, rate, 2, snr_db + 0.2, 100, np.random.default_rng(1))
    assert ours.sum() < exact.sum() < 100


def test_words_that_are_nearly_right_do_not_fall_apart():
    """Saturating beliefs carelessly leaves a floor of about one block in a thousand here."""
    random = np.random.default_rng(3)
    assert sum(block_errors(1, 4, 2, 6.9, 100, random)[0].sum() for _ in range(100)) <= 2


@pytest.mark.parametrize(("rate", "bits"), [(1, 4), (2, 7), (3, 12), (4, 3), (5, 11)])
def test_the_calibration_still_describes_the_kernels(rate, bits):
    snr_db, random = thresholds.costs(rate).thresholds_db[bits], np.random.default_rng(2)
    assert block_errors(1, rate, bits, snr_db + 0.3, 300, random)[0].mean() < 0.01
    assert block_errors(1, rate, bits, snr_db - 0.6, 100, random)[0].mean() > 0.03
    curve = json.loads(thresholds.CALIBRATION.read_text())["equivocation"][bits - 1]
    measured = calibration.equivocation(bits, curve["snr_db"][16], count=30_000)
    assert measured == pytest.approx(curve["bits"][16], rel=0.03)


def test_a_sweep_runs_the_whole_loop_in_switching_homes(scheduler, tmp_path, capsys):
    out = tmp_path / "homes.csv"
    command = ["sweep", "--homes", "1", "--seed", "1", "--mains-hz", "60.1,50", "--out", str(out)]
    assert main(command) == 1
    assert "--mains-hz needs --switching" in capsys.readouterr().err
    assert main([*command, "--switching", "--scheduler", scheduler]) == 0
    home, mean = read(out)
    assert (home["mains_hz"], mean["home"]) == ("60.1", "mean")
    assert 0.75 < float(home["share_of_bound"]) < 1
    assert 0.7 < float(home["goodput_mbps"]) / float(home["phy_rate_mbps"]) < 0.9
    assert float(home["loss"]) < 0.02
    assert "capped at 4096-QAM" in capsys.readouterr().out
