"""Received frames as lines of text, as JSON and as pcap."""

import json
from typing import IO

from gnuradio.modemkit.pcap import PcapWriter

from .receiver import Frame

FORMAT_VERSION = 1
"""Of the JSON lines."""

_WITH_FCS, _WITHOUT_FCS = 195, 230  # pcap's link types for IEEE 802.15.4
_DIGITS = {"time_s": 8, "duration_s": 8, "offset_hz": 0}


def json_line(frame: Frame) -> str:
    fields = {
        name: round(value, _DIGITS.get(name, 2)) if isinstance(value, float) else value
        for name, value in vars(frame).items()
    }
    return json.dumps({**fields, "psdu": frame.psdu.hex(), "format_version": FORMAT_VERSION})


def text_line(frame: Frame) -> str:
    return (
        f"{frame.time_s:z.6f} s  {frame.rate:g} kbit/s  LQI {frame.lqi:3}  "
        f"EVM {frame.evm_percent:5.1f} %  {frame.offset_hz / 1e3:+z6.1f} kHz  "
        f"{'mirrored  ' * frame.mirrored}FCS {'good' if frame.fcs_ok else 'bad '}  "
        f"{frame.psdu.hex()}"
    )


def pcap_writer(file: IO[bytes], fcs: bool = True) -> PcapWriter:
    """A record is a whole PSDU. `fcs` tells Wireshark that its last two octets are the FCS."""
    return PcapWriter(file, _WITH_FCS if fcs else _WITHOUT_FCS)
