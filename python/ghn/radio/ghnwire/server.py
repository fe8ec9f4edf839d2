"""Serves one wire. Its time runs as fast as its slowest host allows, and at most as the clock."""

import fcntl
import itertools
import math
import time
from contextlib import ExitStack
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np
import zmq

from ...errors import GhnError
from . import protocol
from .medium import Medium
from .protocol import Pairs, pack, unpack
from .settings import DeviceSettings, WireSettings, refuse_unknown
from .station import HORIZON, STEP, Station

MOST_DEVICES = 16
PING_S = 0.1
SHORT_STEP_WAIT_S = 0.002
FIRST_DEVICE_WAIT_S = 20.0
REQUESTS = ("join", "set", "clock", "time", "start")
SOAPY_KEYS = ["driver", "wire", "label"]


class Server:
    """transient: `run` returns when the last device has left."""

    def __init__(self, address: str, settings: WireSettings, transient: bool = False) -> None:
        protocol.check_address(address)
        self.medium, self._transient = Medium(settings), transient
        self._stations: dict[bytes, Station] = {}
        self._numbers = itertools.count()
        self._wanted_until_s = time.monotonic() + FIRST_DEVICE_WAIT_S
        self._advanced_s = self._due_s = self._ping_s = time.monotonic()
        with ExitStack() as stack:
            self._socket = stack.enter_context(zmq.Context()).socket(zmq.ROUTER)
            stack.enter_context(self._socket)
            self._socket.router_mandatory = 1  # so that a send to a dead process fails
            self._socket.sndhwm = self._socket.rcvhwm = 0
            self._socket.linger, self._socket.maxmsgsize = 100, protocol.MOST_MESSAGE_OCTETS
            self._bind(address, stack)
            self._closing = stack.pop_all()

    def _bind(self, address: str, stack: ExitStack) -> None:
        try:
            if address.startswith("ipc://"):  # ZeroMQ would take the path from whoever has it
                path = Path(address.removeprefix("ipc://"))
                if path.exists() and not path.is_socket():
                    raise GhnError(f"cannot start a wire at {address}: a file has that name")
                lock = stack.enter_context(path.with_name(f"{path.name}.lock").open("a"))
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                stack.callback(path.unlink, missing_ok=True)
            self._socket.bind(address)
        except BlockingIOError:
            raise GhnError(f"a wire is already running at {address}") from None
        except (OSError, zmq.ZMQError) as error:
            raise GhnError(f"cannot start a wire at {address}: {error.strerror}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.close()

    def run(self) -> None:
        while self._stations or not self._transient or time.monotonic() < self._wanted_until_s:
            wait_s = self._advance()
            if self._socket.poll(math.ceil(1000 * wait_s)):
                while self._socket.poll(0):
                    self._receive(self._socket.recv_multipart(copy=False))
            if time.monotonic() >= self._ping_s:
                self._ping_s = time.monotonic() + PING_S
                for identity in list(self._stations):
                    if not self._tell(identity, "ping"):
                        self._leave(identity)

    def _advance(self) -> float:
        """Takes a step if it may. Returns how long to wait for messages."""
        medium, wall_s = self.medium, time.monotonic()
        if not self._stations:
            self._advanced_s = wall_s
            return PING_S
        if wall_s < self._due_s:
            self._advanced_s = wall_s
            return min(self._due_s - wall_s, PING_S)
        room = min(station.limit() for station in medium.stations) - medium.now
        waited_s = wall_s - self._advanced_s
        if room <= 0:
            if waited_s < medium.settings.patience_s:
                return PING_S
            for station in medium.stations:
                if station.limit() <= medium.now:
                    station.give_up(medium.now)
            return 0
        if room < STEP / 4 and waited_s < SHORT_STEP_WAIT_S:  # more is likely to come
            return SHORT_STEP_WAIT_S
        count = int(min(room, STEP))
        medium.advance(count)
        lasts_s = count / medium.sample_rate / medium.settings.speed
        self._due_s = max(self._due_s, wall_s - 0.01) + lasts_s
        self._advanced_s = time.monotonic()
        return 0

    def _tell(self, identity: bytes, op: str, payload: Any = b"", **pairs: object) -> bool:
        """False if that process has gone."""
        try:
            self._socket.send_multipart([identity, pack(op=op, **pairs), payload], copy=False)
        except zmq.ZMQError as error:
            if error.errno != zmq.EHOSTUNREACH:
                raise
            return False
        return True

    def _receive(self, parts: list[zmq.Frame]) -> None:
        if len(parts) != 3:
            return
        identity, head = parts[0].bytes.removesuffix(b"+"), unpack(parts[1].bytes)
        op = head.get("op", "")
        try:
            reply = self._handle(identity, op, head, parts[2])
        except (ValueError, KeyError, OverflowError, OSError) as error:
            if op in REQUESTS:
                self._tell(identity, "refusal", str(error).encode(errors="replace"))
            if not self._stations:
                self._wanted_until_s = 0
        else:
            if op in REQUESTS:
                self._tell(identity, "reply", **reply)

    def _handle(self, identity: bytes, op: str, head: Pairs, payload: zmq.Frame) -> dict[str, Any]:
        medium, station = self.medium, self._stations.get(identity)
        tick = int(head["tick"]) if "tick" in head else None
        if op == "join":
            return self._join(identity, head.get("version"), unpack(payload.bytes))
        if op == "clock":
            return {"ns": round(1e9 * medium.now / medium.sample_rate)}
        if op == "set":
            refuse_unknown(pairs := unpack(payload.bytes), WireSettings.keys())
            medium.configure(medium.settings.updated(pairs))
        elif station is None:
            self._tell(identity, "gone")
        elif op == "read" and tick is not None:
            station.read(tick, medium.now)
        elif op == "write" and station.transmitter:
            samples = np.frombuffer(payload.buffer, np.complex64)
            rows = samples.reshape(station.settings.ports, len(samples) // station.settings.ports)
            station.write(rows, tick, head["end"] == "1", medium.now)
        elif op == "time":
            station.hold(medium.now + HORIZON)
            return {"ns": round(1e9 * medium.now * station.pace / medium.sample_rate)}
        elif op == "start":
            return self._start(station, head, tick)
        elif op == "stop" and head["direction"] == "rx":
            medium.stop_receiving(station)
        elif op == "stop":
            medium.stop_transmitting(station)
        elif op == "leave":
            self._leave(identity)
        return {}

    def _join(self, identity: bytes, version: str | None, pairs: Pairs) -> dict[str, Any]:
        if version != str(protocol.VERSION):
            raise GhnError(f"the wire speaks version {protocol.VERSION}, the driver {version}")
        if len(self._stations) >= MOST_DEVICES or identity in self._stations:
            raise GhnError(f"the wire takes {MOST_DEVICES} devices at most, each once")
        refuse_unknown(pairs, [*SOAPY_KEYS, *DeviceSettings.keys(), *WireSettings.keys()])
        settings = DeviceSettings().updated(pairs)
        self.medium.configure(self.medium.settings.updated(pairs))
        station = Station(settings, next(self._numbers), partial(self._tell, identity))
        self._stations[identity] = station
        self.medium.stations.append(station)
        return asdict(settings) | {"horizon": HORIZON}

    def _start(self, station: Station, head: Pairs, tick: int | None) -> dict[str, Any]:
        tuning = float(head["rate"]), float(head["centre_hz"])
        if head["direction"] == "tx":
            self.medium.start_transmitting(station, *tuning)
            return {}
        first = self.medium.start_receiving(station, *tuning, tick)
        if first is None:
            return {"late": 1}
        return {"tick": first, "gain_db": self.medium.gain_db(station)}

    def _leave(self, identity: bytes) -> None:
        self.medium.remove(self._stations.pop(identity))
        self._wanted_until_s = 0
