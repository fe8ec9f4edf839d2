import os
import signal
import subprocess
import sys

import numpy as np
import pytest
import zmq
from gnuradio.ghn.cli import main
from gnuradio.ghn.monitor.demo import Demo
from gnuradio.ghn.monitor.subscriber import Subscriber
from support.monitor import ANY_PORT

COMMAND = [sys.executable, "-c", "import sys, gnuradio.ghn.cli as c; sys.exit(c.main())", "monitor"]


def test_the_demo_sends_two_loaded_streams_both_ways():
    with Demo() as demo:
        subscriber, loaded = Subscriber(demo.address), []
        while not loaded:
            loaded = [
                report
                for report in subscriber.take(1)
                if report.frame and report.frame["kind"] == "data" and "sent_bits" in report.arrays
            ]
        subscriber.close()
    report = loaded[0]
    assert report.counters["good_octets"] > 0
    assert all(len(np.unique(stream)) > 3 for stream in report.arrays["bits"])
    assert abs(report.frame["clock_ppm"] - 20) < 1


def test_the_command_attaches_and_ends_cleanly_on_ctrl_c():
    with zmq.Context.instance().socket(zmq.XPUB) as socket:
        socket.bind(ANY_PORT)
        address = socket.getsockopt_string(zmq.LAST_ENDPOINT)
        with subprocess.Popen([*COMMAND, address], stderr=subprocess.PIPE, text=True) as process:
            attached = socket.poll(100_000)
            process.send_signal(signal.SIGINT)
            errors = process.communicate()[1]
    assert attached and process.returncode == 0
    assert "Traceback" not in errors


def test_without_a_display_it_says_so():
    environment = os.environ | {"QT_QPA_PLATFORM": "xcb", "DISPLAY": ""}
    result = subprocess.run(COMMAND, env=environment, capture_output=True, text=True)
    assert result.returncode == 1
    assert result.stderr.startswith("ghn: cannot open a window")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("localhost:5963", "neither a file nor an address"),
        ("missing.sigmf", "missing.sigmf"),
        ("--demo ipc://a", "either"),
        ("ipc://a ipc://b", "one address"),
        ("ipc://a --band pb50", "--band is for a recording"),
    ],
)
def test_a_wrong_source_is_named(words, cause, capsys):
    assert main(["monitor", *words.split()]) == 1
    assert cause in capsys.readouterr().err
