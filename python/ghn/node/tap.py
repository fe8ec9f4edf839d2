"""A Linux TAP interface: the kernel's Ethernet frames, one to a read or a write."""

import errno
import fcntl
import hashlib
import os
import re
import socket
import struct
from ipaddress import IPv4Interface
from pathlib import Path

from ..dll.mac.addresses import local_mac
from ..errors import GhnError
from ..native import kernels

_TUNSETIFF, _IFF_TAP, _IFF_NO_PI, _IFF_UP = 0x400454CA, 0x2, 0x1000, 0x1
_GET_FLAGS, _SET_FLAGS, _GET_MAC, _SET_MAC = 0x8913, 0x8914, 0x8927, 0x8924
_SET_ADDRESS, _SET_NETMASK, _SET_MTU, _SET_QUEUE = 0x8916, 0x891C, 0x8922, 0x8943
_ETHERNET = 1
_QUEUE_FRAMES = 4096  # a whole turn's frames come and go at once


def stable_mac(name: str) -> bytes:
    """The same at each start for this machine, namespace and name, so ARP caches stay right."""
    machine = Path("/etc/machine-id")
    identity = machine.read_bytes() if machine.exists() else b""
    namespace = Path("/proc/thread-self/ns/net").stat().st_ino
    text = f"gr-ghn {socket.gethostname()} {namespace} {name}"
    return local_mac(hashlib.sha256(identity + text.encode()).digest())


class Tap:
    """Makes the interface, or takes one that exists. What is not given stays as it is there."""

    def __init__(
        self,
        name: str,
        mac: bytes | None = None,
        mtu: int | None = None,
        address: IPv4Interface | None = None,
    ) -> None:
        if not re.fullmatch(r"[\w-][\w.-]{0,14}", name, re.ASCII):
            raise GhnError(f"{name!r} cannot name an interface: use up to 15 letters and digits")
        self.name, self.refused, self._file = name, 0, -1
        new = name not in (known for _, known in socket.if_nameindex())
        try:
            self._file = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
            fcntl.ioctl(self._file, _TUNSETIFF, self._request("H", _IFF_TAP | _IFF_NO_PI))
            if new:
                self._control(_SET_QUEUE, "i", _QUEUE_FRAMES)
            self._configure(mac or (stable_mac(name) if new else None), mtu, address)
            self.mac = self._control(_GET_MAC)[2:8]
        except OSError as error:
            self.close()
            raise GhnError(f"cannot set up {name}: {_cause(error, name, new)}") from None

    def read(self) -> list[bytes]:
        """The frames that wait. Never blocks."""
        try:
            return kernels.read_packets(self._file, _QUEUE_FRAMES)
        except OSError as error:
            raise GhnError(f"{self.name} has gone: {error.strerror}") from None

    def write(self, frames: list[bytes]) -> None:
        """A frame that the kernel does not take, as when the interface is down, is `refused`."""
        if frames:
            self.refused += kernels.write_packets(self._file, frames)

    def close(self) -> None:
        if self._file >= 0:
            os.close(self._file)
        self._file = -1

    def _configure(self, mac: bytes | None, mtu: int | None, address: IPv4Interface | None) -> None:
        if mac:
            self._control(_SET_MAC, "H6s", _ETHERNET, mac)
        if mtu:
            self._control(_SET_MTU, "i", mtu)
        if address:
            self._control(_SET_ADDRESS, "H2x4s", socket.AF_INET, address.ip.packed)
            self._control(_SET_NETMASK, "H2x4s", socket.AF_INET, address.netmask.packed)
        (flags,) = struct.unpack_from("H", self._control(_GET_FLAGS))
        if not flags & _IFF_UP:
            self._control(_SET_FLAGS, "H", flags | _IFF_UP)

    def _request(self, layout: str, *values: object) -> bytes:
        """A struct ifreq."""
        return struct.pack("16s24s", self.name.encode(), struct.pack(layout, *values))

    def _control(self, command: int, layout: str = "", *values: object) -> bytes:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
            return fcntl.ioctl(handle, command, self._request(layout, *values))[16:]


def _cause(error: OSError, name: str, new: bool) -> str:
    if error.errno in (errno.EPERM, errno.EACCES):
        return f"that needs root, unless root has made {name} for you (ip tuntap add) and set it up"
    if error.errno in (errno.ENOENT, errno.ENODEV):
        return "there is no /dev/net/tun (load the tun module, or give the container that device)"
    if error.errno == errno.EBUSY:
        return "another program is using it"
    if error.errno == errno.EINVAL and not new:
        return "an interface of that name exists, and is no TAP"
    return str(error.strerror)
