"""ARQ stations that hear each other through samples."""

import re
from pathlib import Path

import numpy as np
from gnuradio.hfmodem import ArqStation, Watterson
from gnuradio.hfmodem.arq.simulation import ArqPair
from support.hfmodem import MESSAGE, hfmodem


def test_both_stations_call_at_once_and_both_messages_cross_a_fading_channel():
    stations = [ArqStation([2400], seed=seed) for seed in (1, 2)]
    channels = [Watterson("poor", 14, offset_hz=hz, clock_ppm=hz, seed=abs(hz)) for hz in (70, -71)]
    pair, messages = ArqPair(stations, channels), [5 * MESSAGE, MESSAGE[::-1]]
    for station, message in zip(stations, messages, strict=True):
        station.send(message)
    while not all(station.idle for station in stations):
        assert stations[0].time_s < 120
        pair.step()
    got = [b"".join(event.octets for event in station.take_events()) for station in stations]
    assert got == messages[::-1]
    assert stations[0].counters.lost_blocks > 0


def test_how_the_samples_are_cut_changes_nothing():
    def sent(cuts):
        station = ArqStation(seed=5)
        station.send(b"hello")
        return np.concatenate([*map(station.push, np.split(np.zeros(60000, np.complex64), cuts))])

    whole = sent([])
    assert 0.1 < np.mean(np.abs(whole) ** 2) < 0.3  # two short calls
    np.testing.assert_array_equal(sent([0, 1, 1000, 1024, 5000, 47111]), whole)


def test_the_command_raises_the_rate_on_a_clean_channel(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("message").write_bytes(12 * MESSAGE)
    assert hfmodem("arq", "message", "--snr", 25, "--out", "got") == 0
    assert Path("got").read_bytes() == 12 * MESSAGE
    assert re.findall(r" s  (\d+) bit/s", capsys.readouterr().err) == ["1200", "2400"]


def test_the_command_gives_up_on_a_dead_channel(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("message").write_bytes(MESSAGE)
    assert hfmodem("arq", "message", "--snr", -30, "--patience", 5, "--out", "got") == 1
    assert "no station answered" in capsys.readouterr().err
    assert not Path("got").exists()
