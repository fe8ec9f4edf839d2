"""The wire with `clock=wall` has no server, so a device of our own keeps and changes it."""

import fcntl
import os
import secrets
import struct
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...errors import GhnError
from .protocol import pack

WIRE_KEYS = ("cut", "noise_dbm_hz", "cable_loss_db")
FLOCK = struct.Struct("hhqqi4x")  # type, whence, start, length, process


def is_chosen(clock: object) -> bool:
    if clock not in ("wait", "wall"):
        raise GhnError(f"clock is wait or wall, not {clock!r}")
    return clock == "wall"


def is_running(address: str) -> bool:
    """Each living device holds a lock on the file that lib/ghnwire/wall/cable.cc names."""
    if address.startswith("ipc://"):
        path = Path(f"{address.removeprefix('ipc://')}.wall")
    else:
        path = Path(f"/tmp/ghnwire-{os.getuid()}-{address.rpartition(':')[2]}.wall")
    try:
        with path.open("rb") as file:
            found = fcntl.fcntl(file, fcntl.F_OFD_GETLK, FLOCK.pack(fcntl.F_WRLCK, 0, 0, 0, 0))
    except OSError:
        return False
    return bool(FLOCK.unpack(found)[0] != fcntl.F_UNLCK)


@contextmanager
def keeping(address: str, settings: Mapping[str, object]) -> Iterator[Any]:
    """Gives the wire those settings, all or none, and keeps it from ending."""
    import SoapySDR  # the wire that waits runs without it

    if unknown := [key for key in settings if key not in WIRE_KEYS]:
        raise GhnError(
            f"a wire with clock=wall has no key {unknown[0]!r}: choose from {', '.join(WIRE_KEYS)}"
        )
    keys = pack(driver="ghnwire", clock="wall", wire=address, name=secrets.token_hex(8), **settings)
    try:
        device = SoapySDR.Device(keys.decode())
    except RuntimeError as error:
        raise GhnError(str(error)) from error
    try:
        yield device
    finally:
        device.close()


def change(address: str, settings: Mapping[str, object]) -> None:
    with keeping(address, settings):
        pass


def time_s(address: str) -> float:
    with keeping(address, {}) as device:
        return int(device.readSetting("wire_ns")) / 1e9
