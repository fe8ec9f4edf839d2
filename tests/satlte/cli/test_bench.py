"""What the bench counts. Its times are not looked at."""

from gnuradio.satlte.cli import main


def rows(text):
    return [line.split() for line in text.splitlines() if line[:6].strip(" -").isdigit()]


def test_the_turbo_decoder_is_checked_against_what_was_sent(capsys):
    assert main(["bench", "--only", "turbo", "--tries", "1"]) == 0
    longest, *_, shortest = rows(capsys.readouterr().out)
    assert longest[3:] == ["16", "0"]
    assert 0.05 < int(shortest[4]) / int(shortest[3]) < 0.25


def test_a_receiver_that_loses_packets_fails_the_bench(capsys):
    options = ["--prbs", "6", "--seconds", "0.01", "--tries", "1", "--snr-db", "20", "3"]
    assert main(["bench", "--only", "receiver", *options]) == 1
    text = capsys.readouterr().out
    strong, weak = rows(text)
    assert int(strong[5]) == int(strong[6]) > 10 and weak[6] == "0"
    assert f"{weak[5]} packets were lost" in text
