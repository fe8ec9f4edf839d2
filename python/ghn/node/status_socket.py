"""How `ghn status` reaches a node: an abstract Unix socket that answers with one JSON object.

Like an interface's name, its name holds within one network namespace and goes with its process.
"""

import contextlib
import json
import re
import socket
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..dll.mac.status import STATUS_VERSION
from ..errors import GhnError

_PREFIX = "gr-ghn/node/"
_NAME = r"[\w.-]{1,64}"
_PATIENCE_S = 15.0
_MOST_OCTETS = 1 << 20


def _address(name: str) -> str:
    if not re.fullmatch(_NAME, name, re.ASCII):
        raise GhnError(f"{name!r} cannot name a node: use up to 64 letters and digits")
    return f"\0{_PREFIX}{name}"


class StatusServer:
    """Only ever writes, and never waits for a client."""

    def __init__(self, name: str) -> None:
        address = _address(name)
        self._socket = socket.socket(socket.AF_UNIX)
        try:
            self._socket.bind(address)
        except OSError:
            self._socket.close()
            raise GhnError(f"a node named {name} is already running") from None
        self._name = name
        self._socket.listen()
        self._socket.setblocking(False)

    def serve(self, status: Callable[[], dict[str, Any]]) -> None:
        """Answers a client, if one waits."""
        with contextlib.suppress(OSError), self._socket.accept()[0] as client:
            client.setblocking(False)
            client.sendall(json.dumps({"name": self._name} | status()).encode())

    def close(self) -> None:
        self._socket.close()


def running_nodes() -> list[str]:
    """The names of the nodes in this network namespace."""
    sockets = Path("/proc/thread-self/net/unix").read_text(errors="replace")
    return sorted(set(re.findall(rf" @{_PREFIX}({_NAME})$", sockets, re.MULTILINE | re.ASCII)))


def read_status(name: str) -> dict[str, Any]:
    with socket.socket(socket.AF_UNIX) as client:
        client.settimeout(_PATIENCE_S)
        try:
            client.connect(_address(name))
            with client.makefile("rb") as answer:
                status = json.loads(answer.read(_MOST_OCTETS))
        except ConnectionRefusedError:
            raise GhnError(f"no node named {name} is running in this network namespace") from None
        except (OSError, json.JSONDecodeError, UnicodeDecodeError, RecursionError):
            raise GhnError(f"the node {name} does not answer") from None
    if not isinstance(status, dict) or status.get("version") != STATUS_VERSION:
        raise GhnError(f"the node {name} runs another version of gr-ghn")
    return status
