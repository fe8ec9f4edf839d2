"""`ghn node`, `ghn status` and `ghn netdemo` as processes, in namespaces that the tests make."""

import contextlib
import json
import os
import secrets
import signal
import socket
import struct
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import pytest
from gnuradio.ghn.cli import main
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.node.status_socket import StatusServer
from gnuradio.ghn.node.tap import Tap
from gnuradio.ghn.node.testbed import traffic
from gnuradio.ghn.node.testbed.hosts import running_testbed
from gnuradio.ghn.node.testbed.namespace import Namespace

GHN = [sys.executable, "-c", "import sys; from gnuradio.ghn.cli import main; sys.exit(main())"]


@pytest.fixture
def namespace():
    try:
        made = Namespace()
    except GhnError as error:
        pytest.skip(str(error))
    with closing(made):
        try:
            made.call(Tap, "trial").close()
        except GhnError as error:
            pytest.skip(str(error))
        yield made


def frames_in(pcap):
    octets, frames = pcap.read_bytes()[24:], []
    while octets:
        (size,) = struct.unpack_from("<I", octets, 8)
        frames.append(octets[16 : 16 + size])
        octets = octets[16 + size :]
    return frames


def test_ping_tcp_status_pcap_and_a_restart_among_three_nodes(namespace, tmp_path):
    with running_testbed((2, 2, 1), ["--mtu", "9000"]) as testbed:
        master, other, single = testbed.hosts
        for source, target in ((master, single), (single, other), (other, master)):
            assert traffic.ping(source, target, 5)[:2] == (5, 5)
        assert traffic.transfer(single, other, 100_000, lambda _: None)
        shown = other.namespace.run(*GHN, "status")
        assert "registered" in shown and master.mac in shown and single.mac in shown
        other.stop(crash=True)
        other.words += ["--pcap", str(pcap := tmp_path / "node.pcap")]
        other.start()
        traffic.wait_for_reply(testbed, single, other)
        process = other.process
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0
        assert other.namespace.call(socket.if_nameindex)[-1][1] != "ghn0"
    icmp = {frame[34] for frame in frames_in(pcap) if frame[12:14] == b"\x08\0" and frame[23] == 1}
    assert icmp >= {0, 8}


def test_netdemo_cleans_up_after_ctrl_c(namespace, tmp_path):
    def processes():
        """Those that it started: their arguments name its temporary folder."""
        found = []
        for path in Path("/proc").glob("[0-9]*/cmdline"):
            with contextlib.suppress(OSError):
                found += [path] * (str(tmp_path).encode() in path.read_bytes())
        return found

    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(
        [*GHN, "netdemo"], stderr=subprocess.PIPE, text=True, env=environment
    ) as demo:
        assert "ping" in demo.stderr.readline()
        assert len(processes()) == 4
        demo.send_signal(signal.SIGINT)
        assert demo.stderr.read().splitlines()[-1] == "ghn: interrupted"
    assert (demo.returncode, processes(), list(tmp_path.iterdir())) == (130, [], [])


def test_netdemo_says_that_it_needs_root():
    powerless = ["setpriv", "--bounding-set=-sys_admin"] if os.geteuid() == 0 else []
    result = subprocess.run([*powerless, *GHN, "netdemo"], capture_output=True, text=True)
    assert result.returncode == 1 and "needs root" in result.stderr


def test_the_crowd_trial_prints_json(capsys):
    assert main(["netdemo", "--trial", "crowd", "--nodes", "2", "--seconds", "1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["goodput_mbps"] > 100


def test_a_tap_keeps_its_address_and_names_what_is_wrong(namespace):
    with closing(namespace.call(Tap, "ghn0")) as first, pytest.raises(GhnError, match="using it"):
        namespace.call(Tap, "ghn0")
    with closing(namespace.call(Tap, "ghn0")) as again, closing(namespace.call(Tap, "b")) as other:
        assert first.mac == again.mac != other.mac
    for name, cause in (("lo", "is no TAP"), ("a/b", "cannot name"), ("x" * 16, "cannot name")):
        with pytest.raises(GhnError, match=cause):
            namespace.call(Tap, name)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["node"], "no passphrase"),
        (["node", "--passphrase-file", "missing"], "missing"),
        (["node", "--open", "--mac", "02:00"], "not a MAC address"),
        (["node", "--open", "--mac", "01:00:5e:00:00:01"], "not a unicast"),
        (["node", "--open", "--pcap", "nowhere/a.pcap"], "no folder"),
        (["status", f"absent-{os.getpid()}"], "no node named"),
    ],
)
def test_bad_options_are_refused_before_anything_is_opened(words, cause, capsys, monkeypatch):
    monkeypatch.delenv("GHN_PASSPHRASE", raising=False)
    assert main(words) == 1
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("answer", "cause"), [({"version": 2}, "another version"), ({"version": 1}, "cannot be read")]
)
def test_status_refuses_an_answer_that_it_does_not_know(answer, cause, capsys):
    name, done = secrets.token_hex(8), threading.Event()
    with closing(StatusServer(name)) as server:

        def serve():
            while not done.wait(0.01):
                server.serve(lambda: answer)

        (thread := threading.Thread(target=serve)).start()
        status = main(["status", name])
        done.set()
        thread.join()
        with pytest.raises(GhnError, match="already running"):
            StatusServer(name)
    assert status == 1 and cause in capsys.readouterr().err
