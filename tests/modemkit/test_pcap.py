import shutil
import struct
import subprocess

import pytest
from gnuradio.modemkit import pcap

ARP = bytes.fromhex(
    "ffffffffffff 020000000001 0806 0001 0800 06 04 0001"
    "020000000001 0a000001 000000000000 0a000002"
)


def capture(path, link_type, packets):
    with path.open("wb") as file:
        writer = pcap.PcapWriter(file, link_type)
        for time_s, packet in packets:
            writer.write(packet, time_s)
    return path


def tshark(path, *fields):
    if not shutil.which("tshark"):
        pytest.skip("tshark is not installed")
    command = ["tshark", "-n", "-r", path, "-T", "fields", *(f"-e{field}" for field in fields)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


def test_layout(tmp_path):
    octets = capture(tmp_path / "a.pcap", pcap.ETHERNET, [(2.5, b"abc")]).read_bytes()
    assert octets[:8] == bytes.fromhex("4d3cb2a1 0200 0400")
    assert octets[20:] == struct.pack("<5I", 1, 2, 500_000_000, 3, 3) + b"abc"


def test_wireshark_dissects_ethernet(tmp_path):
    path = capture(tmp_path / "a.pcap", pcap.ETHERNET, [(1.000000002, ARP)])
    assert tshark(path, "frame.time_epoch", "arp.dst.proto_ipv4") == ["1.000000002", "10.0.0.2"]


def test_wireshark_takes_an_overlong_phy_frame(tmp_path):
    path = capture(tmp_path / "a.pcap", pcap.PHY_FRAMES, [(0, bytes(300_000)), (1, b"x")])
    assert tshark(path, "frame.len", "frame.cap_len") == ["300000", "262144", "1", "1"]
