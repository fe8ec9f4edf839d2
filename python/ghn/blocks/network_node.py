"""The node of `ghn node`, with PDUs in place of a TAP interface."""

import secrets
import threading
import time
from collections import deque
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any

import pmt
from gnuradio.modemkit.blocks.base import Block
from gnuradio.modemkit.blocks.pdu import Pmt, make_pdu, read_pdu

from ..bandplan import BandPlan, band_plan
from ..dll.mac.addresses import local_mac, parse_mac
from ..dll.mac.settings import CYCLE_S, NodeSettings
from ..errors import GhnError
from ..node.passphrase import read_passphrase
from ..node.radio_node import RadioNode
from ..node.status_socket import StatusServer
from ..radio.radio import Radio, RadioSettings
from ..reports.publisher import Publisher
from .zero_crossing import crossing_in

_MOST_WAITING = 4096
_STATUS_INTERVAL_S = 0.25


class network_node(Block):
    """Ethernet frames in and out, as PDUs on ports named `ethernet`.

    It drives its radio itself, from a thread of its own: a frame must start within microseconds of
    its place in the schedule, and a flowgraph's buffers would make it late.

    status: as `ghn status --json` gives it, renewed four times a second.
    """

    def __init__(
        self,
        band: str | BandPlan = "pb25",
        device: str = RadioSettings.device,
        ports: int = 2,
        master: bool = False,
        domain: int = 0,
        passphrase_file: str = "",
        open_domain: bool = False,
        mac: str = "",
        name: str = "",
        cycle_s: float = CYCLE_S,
        clock_scale: float = 1.0,
        tx_gain_db: float | None = None,
        rx_gain_db: float | None = None,
        monitor: str = "",
        *,
        tx_antenna: str = "",
        rx_antenna: str = "",
        if_hz: float | None = None,
        lead_s: float | None = None,
        correct_iq: bool = False,
    ) -> None:
        super().__init__("network_node", [], [])
        self._band = band_plan(band, deep_notches=isinstance(band, str))
        address = parse_mac(mac) if mac else local_mac(secrets.token_bytes(6))
        settings = NodeSettings(address, master, domain, cycle_s=cycle_s)
        passphrase = None if open_domain else read_passphrase(passphrase_file)
        self._settings = replace(settings, passphrase=passphrase)
        self._radio_settings = RadioSettings(
            device,
            ports,
            clock_scale,
            tx_gain_db=tx_gain_db,
            rx_gain_db=rx_gain_db,
            correct_iq=correct_iq,
            tx_antenna=tx_antenna,
            rx_antenna=rx_antenna,
            lead_s=lead_s,
            if_hz=if_hz,
        )
        self._node_name, self._monitor = name or address.hex(), monitor
        self.status: dict[str, Any] = {}
        self._waiting: deque[bytes] = deque()
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None
        self._crossings_s: deque[float] = deque(maxlen=_MOST_WAITING)
        self.listen("ethernet", self._take)
        self.listen("zero_crossing", self._cross)
        self.message_port_register_out(pmt.intern("ethernet"))

    def start(self) -> bool:
        self._stopping.clear()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        return super().start()

    def stop(self) -> bool:
        self._stopping.set()
        if self._thread:
            self._thread.join()
        return super().stop()

    def _take(self, message: Pmt) -> None:
        if len(self._waiting) >= _MOST_WAITING:
            raise GhnError("a PDU was dropped: they come faster than the node takes them")
        self._waiting.append(read_pdu(message)[1])

    def _cross(self, message: Pmt) -> None:
        self._crossings_s.append(crossing_in(message, "the radio's time in seconds"))

    def _run(self) -> None:
        try:
            with ExitStack() as stack:
                server = stack.enter_context(closing(StatusServer(self._node_name)))
                publisher = None
                if self._monitor:
                    publisher = stack.enter_context(Publisher(self._band, self._monitor))
                radio = stack.enter_context(Radio(self._band, self._radio_settings, start=False))
                runner = RadioNode(radio, self._settings, publisher, self.report)
                stack.callback(runner.close)
                radio.start()
                self._serve(runner, server)
                runner.leave()
        except GhnError as error:
            self.report(f"the node has stopped: {error}")
            self.finish()

    def _serve(self, runner: RadioNode, server: StatusServer) -> None:
        renew_s = 0.0
        while not self._stopping.is_set():
            runner.bridge.send([self._waiting.popleft() for _ in range(len(self._waiting))])
            while self._crossings_s:
                since_s = self._crossings_s.popleft() - runner.radio.time_ns(0) / 1e9
                runner.node.zero_crossing(since_s * runner.radio.sample_rate)
            runner.step()
            for frame in runner.bridge.take():
                self.publish("ethernet", make_pdu({}, frame))
            server.serve(runner.status)
            if time.monotonic() >= renew_s:
                self.status, renew_s = runner.status(), time.monotonic() + _STATUS_INTERVAL_S
