import csv

import pytest
from gnuradio.modemkit.sweep.runner import Journal
from gnuradio.satlte.cli import main
from gnuradio.satlte.sweep.points import Point

CASE = "turbo, 16 bits in 132"


def test_a_sweep_resumes_and_writes_its_table(tmp_path, capsys):
    out, journal = tmp_path / "out.csv", tmp_path / "out.csv.journal"
    Journal(journal).add(Point("codes", CASE, 20, 0, -9.0), {"curve": [[-9, 7, 20]]})
    options = ["--case", CASE, "--count", "20", "--snr=-9:9:18", "--workers", "1"]
    assert main(["sweep", "codes", *options, "--out", str(out)]) == 0
    head, *lines = out.read_text().splitlines()
    assert head == "# satlte sweep codes, format 1"
    assert [(row["case"], row["value"]) for row in csv.DictReader(lines)] == [
        (CASE, "35"),
        (CASE, "0"),
    ]
    assert "resuming with 1 of 2" in capsys.readouterr().err and not journal.exists()


def test_studies_and_cases_are_listed(capsys):
    assert main(["sweep"]) == main(["sweep", "codes", "--list"]) == 0
    text = capsys.readouterr().out
    assert "The turbo and convolutional codes" in text and f"\n{CASE}\n" in text


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["code"], "no study 'code'"),
        (["codes", "--case", "polar"], "'polar'"),
        (["codes", "--out", "/no/such/folder/out.csv"], "/no/such/folder"),
    ],
)
def test_bad_arguments(words, cause, capsys):
    assert main(["sweep", *words]) == 1
    assert cause in capsys.readouterr().err
