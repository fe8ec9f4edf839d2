"""How devices find a wall-clock wire, change it and leave it."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import SoapySDR
from gnuradio.ghn.cli import main
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.radio.ghnwire.control import WireControl, running_wire
from support.wall import decibels

SENDER = """
import sys, numpy, SoapySDR
device = SoapySDR.Device(sys.argv[1])
device.setSampleRate(SoapySDR.SOAPY_SDR_TX, 0, 1e5)
stream = device.setupStream(SoapySDR.SOAPY_SDR_TX, "CF32")
device.activateStream(stream)
device.writeStream(stream, [numpy.full(1000, 0.5, "c8")], 1000)
device.readStreamStatus(stream, 60_000_000)
print(flush=True)
input()
"""


def sender_process(bench):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", SENDER, bench.words()], **pipes)


def note_of(bench):
    return Path(bench.address.removeprefix("ipc://") + ".wall")


def memories_made_by(process):
    rows = Path("/proc/sysvipc/shm").read_text().splitlines()[1:]
    return [row for row in rows if int(row.split()[4]) == process.pid]


def test_another_process_is_heard_and_blocks_nothing_once_it_is_killed(bench):
    listener = bench.listener()
    with sender_process(bench) as child:
        child.stdout.readline()
        child.kill()
    heard = listener.until_now()[0]
    assert np.count_nonzero(np.abs(heard) > 0.4, axis=1).tolist() == [1000, 0]
    listener.device.deactivateStream(listener.handle)
    bench.listener(rate=2e5)
    for _ in range(14):
        bench.device()
    with pytest.raises(RuntimeError, match="16 devices at most"):
        bench.device()


def test_memory_goes_with_a_killed_process_and_the_file_with_the_next_device(bench):
    with sender_process(bench) as child:
        child.stdout.readline()
        assert len(memories_made_by(child)) == 1
        child.kill()
    assert not memories_made_by(child)
    with pytest.raises(GhnError, match="no wire answers"):
        WireControl(bench.address, connect_s=0.01).set(cut=1)
    bench.device()
    bench.close()
    assert not note_of(bench).exists()


def test_it_never_takes_the_place_of_a_file(bench):
    note_of(bench).write_text("precious")
    with pytest.raises(RuntimeError, match="another file has the name"):
        bench.device()
    assert note_of(bench).read_text() == "precious"


def test_the_command_and_the_control_change_it(bench):
    with running_wire(bench.address, clock="wall", noise_dbm_hz=-40) as control:
        assert control.device() == f"driver=ghnwire,wire={bench.address},clock=wall"
        before_s, listener = control.time_s(), bench.listener()
        assert decibels(listener.read(5000)[1]) == pytest.approx(-20, abs=0.3)
        assert not main(["wire", "--set", "--address", bench.address, "noise_dbm_hz=-50"])
        with pytest.raises(GhnError, match="clock=wall has no key 'wiring'"):
            control.set(noise_dbm_hz=-60, wiring="far")
        with pytest.raises(GhnError, match="cut is 0 or 1"):
            control.set(noise_dbm_hz=-60, cut=2)
        assert decibels(listener.read(5000)[1]) == pytest.approx(-30, abs=0.3)
        assert control.time_s() >= before_s + 0.1


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"wiring": "far"}, "wiring=far needs the wire that waits"),
        ({"skew_ns": 5}, "skew_ns=5 needs the wire that waits"),
        ({"ppn": 5}, "no key 'ppn': choose from .*ppm"),
        ({"ppm": "5x"}, "ppm must be a number"),
        ({"ppm": 500}, "ppm must be from -100 to 100"),
        ({"dead_port": 1.5}, "whole number"),
        ({"like": "pluto"}, "like is x310, lime or b210"),
        ({"like": "lime", "boards": "lf"}, "only like=x310"),
        ({"like": "x310", "mtu": 100}, "no key 'mtu'"),
        ({"like": "x310", "clock": "wait"}, "needs clock=wall"),
        ({"clock": "sun"}, "clock is wait or wall"),
    ],
)
def test_keys_that_it_cannot_honour_are_refused(bench, keys, words):
    with pytest.raises(RuntimeError, match=words):
        SoapySDR.Device(bench.words(**keys))
    assert not note_of(bench).exists()
