"""What passes between the wire, on a ROUTER socket, and its devices.

A message has two parts: a head of `key=value` pairs, as in a SoapySDR device string, and a
payload. Samples are complex64, a port after a port. A tick counts a device's own samples.

    to the wire                                     the reply, or `refusal` with the reason
    join version, payload: the device string        every DeviceSettings field, and horizon
    set, payload: WireSettings pairs                nothing more
    clock                                           ns: the wire's time (needs no join)
    time                                            ns: the device's time
    start direction rate centre_hz [tick]           tick and gain_db, or late
    stop direction | leave
    read tick                                       none: the host has dealt with all before it
    write end [tick], payload: samples              none

    from the wire
    samples tick, payload: samples
    room samples                                    so many have left the transmit buffer
    done tick | late tick | underflow tick          the fate of a burst
    ping | gone

A device sends on a second socket, whose identity is that of the first and a "+".
"""

import re

from ...errors import GhnError

VERSION = 1
DEFAULT_ADDRESS = "tcp://127.0.0.1:19963"
MOST_MESSAGE_OCTETS = 1 << 25

Pairs = dict[str, str]


def pack(**pairs: object) -> bytes:
    for key, value in pairs.items():
        if "," in str(value):
            raise GhnError(f"ghnwire cannot take a comma in {key}={value}")
    return ",".join(f"{key}={value}" for key, value in pairs.items()).encode()


def unpack(text: bytes) -> Pairs:
    pairs = (part.partition("=") for part in text.decode(errors="replace").split(","))
    return {key.strip(): value.strip() for key, _, value in pairs if key.strip()}


def check_address(address: str) -> None:
    """The wire asks for no credentials, so it stays on this machine."""
    tcp = re.fullmatch(r"tcp://127\.0\.0\.1:([1-9]\d{0,4})", address)
    if not (re.fullmatch(r"ipc:///[^,]{1,100}", address) or (tcp and int(tcp[1]) < 65536)):
        raise GhnError(
            f"{address!r} must be tcp://127.0.0.1:PORT, or ipc:///PATH with a path of at most "
            "100 characters"
        )
