"""Starts a wire, and changes one that is running."""

import secrets
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import zmq

from ...errors import GhnError
from . import wall
from .protocol import DEFAULT_ADDRESS, Pairs, check_address, pack, unpack

REPLY_S = 60.0


class WireControl:
    """A handle on the wire at an address. It takes no part in it, so time never waits for it.

    While devices with `clock=wall` are at the address, it is their wire that it handles.
    """

    def __init__(self, address: str = DEFAULT_ADDRESS, connect_s: float = 2.0) -> None:
        check_address(address)
        self.address, self._connect_s = address, connect_s
        self._keys: dict[str, object] = {}

    def device(self, **keys: object) -> str:
        """The string that opens a device on this wire."""
        return pack(driver="ghnwire", wire=self.address, **(self._keys | keys)).decode()

    def set(self, **settings: object) -> None:
        """Changes fields of WireSettings, such as `cut=True` or `noise_dbm_hz=-100`."""
        if wall.is_running(self.address):
            wall.change(self.address, settings)
        else:
            self._request("set", pack(**settings))

    def time_s(self) -> float:
        if wall.is_running(self.address):
            return wall.time_s(self.address)
        return int(self._request("clock")["ns"]) / 1e9

    def _request(self, op: str, payload: bytes = b"") -> Pairs:
        with zmq.Context.instance().socket(zmq.DEALER) as socket:
            socket.linger, socket.immediate, socket.reconnect_ivl = 0, 1, 20
            socket.routing_id = secrets.token_hex(8).encode()
            socket.connect(self.address)
            if socket.poll(round(1000 * self._connect_s), zmq.POLLOUT):
                socket.send_multipart([pack(op=op), payload])
                if socket.poll(round(1000 * REPLY_S)):
                    head, reason = socket.recv_multipart()
                    if (reply := unpack(head))["op"] != "reply":
                        raise GhnError(reason.decode(errors="replace"))
                    return reply
        raise GhnError(f"no wire answers at {self.address}")


@contextmanager
def running_wire(address: str, **settings: object) -> Iterator[WireControl]:
    """A wire in a child process, which ends with the block, or with this process.

    With `clock="wall"` it needs no process, and ends once its devices have closed too.
    """
    check_address(address)
    if wall.is_chosen(settings.pop("clock", "wait")):
        with wall.keeping(address, settings):
            control = WireControl(address)
            control._keys = {"clock": "wall"}
            yield control
        return
    program = "import sys; from gnuradio.ghn.cli import main; sys.exit(main())"
    words = ["wire", "--attached", "--address", address]
    words += [pack(**{key: value}).decode() for key, value in settings.items()]
    with subprocess.Popen(
        [sys.executable, "-c", program, *words],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,  # Ctrl-C must leave it running until its devices have closed
    ) as child:
        assert child.stdout and child.stderr
        try:
            if not child.stdout.readline():
                raise GhnError(child.stderr.read().strip().removeprefix("ghn: "))
            yield WireControl(address, REPLY_S)
        finally:
            child.terminate()
