"""`ghn node`: joins a domain through a radio and offers a TAP interface."""

import argparse
import sys
import threading
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from ipaddress import IPv4Interface

from gnuradio.modemkit.cli.interrupts import stop_request
from gnuradio.modemkit.cli.values import bounded, seconds, whole
from gnuradio.modemkit.output import check_outputs, safe_output
from gnuradio.modemkit.pcap import PcapWriter

from ..dll.mac.addresses import local_mac, parse_mac
from ..dll.mac.node import Node
from ..dll.mac.settings import CYCLE_LIMITS_S, CYCLE_S, NodeSettings
from ..errors import GhnError
from ..node.passphrase import PASSPHRASE_VARIABLE, read_passphrase
from ..node.radio_node import RadioNode
from ..node.status_socket import StatusServer
from ..node.tap import Tap
from ..node.warm_up import own_the_process
from ..radio.radio import Radio
from ..reports.publisher import Publisher
from .options import add_band, band_from, inputs_of
from .radio_options import add_monitor, add_radio_options, radio_settings


def configure(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("domain")
    group.add_argument("--master", action="store_true", help="one node of a domain is its master")
    group.add_argument(
        "--domain", type=bounded(whole, 0, 15), default=0, metavar="N", help="0 to 15 (default: 0)"
    )
    group.add_argument(
        "--cycle",
        type=bounded(seconds, *CYCLE_LIMITS_S),
        default=CYCLE_S,
        metavar="TIME",
        help="a master's MAC cycle: two mains cycles (default: 40ms; 33.33ms at 60 Hz)",
    )
    secret = group.add_mutually_exclusive_group()
    secret.add_argument(
        "--passphrase-file", metavar="FILE", help=f"default: the variable {PASSPHRASE_VARIABLE}"
    )
    secret.add_argument("--open", action="store_true", help="no passphrase and no encryption")
    group = parser.add_argument_group("interface")
    group.add_argument("--tap", default="ghn0", metavar="NAME", help="default: ghn0")
    group.add_argument("--address", type=IPv4Interface, metavar="IP/BITS", help="as 10.0.0.1/24")
    group.add_argument("--mac", help="default: the same for this machine and name at each start")
    group.add_argument("--mtu", type=bounded(whole, 68, 9000), help="up to 9000 (default: 1500)")
    parser.add_argument("--pcap", metavar="FILE", help="save the Ethernet frames of both ways")
    add_monitor(parser)
    add_band(parser, default="pb25", deep_notches=True)
    add_radio_options(parser)


def run(arguments: argparse.Namespace) -> None:
    band, inputs = band_from(arguments), [*inputs_of(arguments), arguments.passphrase_file]
    check_outputs([arguments.pcap], inputs)
    mac = parse_mac(arguments.mac) if arguments.mac else None
    passphrase = None if arguments.open else read_passphrase(arguments.passphrase_file)
    settings = NodeSettings(
        mac or local_mac(bytes(6)), arguments.master, arguments.domain, passphrase, arguments.cycle
    )
    failure = None
    with ExitStack() as stack:
        server = stack.enter_context(closing(StatusServer(arguments.tap)))
        tap = stack.enter_context(
            closing(Tap(arguments.tap, mac, arguments.mtu, arguments.address))
        )
        publisher = pcap = None
        if arguments.monitor:
            publisher = stack.enter_context(Publisher(band, arguments.monitor))
        radio = stack.enter_context(Radio(band, radio_settings(arguments), start=False))
        if arguments.pcap:
            pcap = PcapWriter(stack.enter_context(safe_output(arguments.pcap, inputs)))
        say = partial(_say, tap.name)
        runner = RadioNode(radio, replace(settings, mac=tap.mac), publisher, say)
        stack.callback(runner.close)
        own_the_process()
        radio.start()
        try:
            with stop_request() as stop:
                _serve(runner, tap, server, pcap, stop)
            runner.leave()
        except GhnError as error:
            failure = error  # what was captured up to then is kept
    if failure:
        raise failure


def _serve(
    runner: RadioNode,
    tap: Tap,
    server: StatusServer,
    pcap: PcapWriter | None,
    stop: threading.Event,
) -> None:
    def exchange() -> None:
        tap.write(incoming := runner.bridge.take())
        runner.bridge.send(outgoing := tap.read())
        if pcap:
            for frame in incoming + outgoing:
                pcap.write(frame, time.time())

    shown = ""
    while not stop.is_set():
        runner.step(exchange)
        server.serve(lambda: runner.status() | {"interface": {"refused": tap.refused}})
        if (state := _state(runner.node)) != shown:
            _say(tap.name, shown := state)


def _say(name: str, text: str) -> None:
    print(f"{name}: {text}", file=sys.stderr)


def _state(node: Node) -> str:
    if node.links:
        role = "master" if node.station.settings.master else "registered"
        peers = ", ".join(map(str, sorted(node.links.peers))) or "none"
        return f"{role} as node {node.links.own.device_id}; peers: {peers}"
    if node.station.settings.master:
        return "waiting for the radio"
    if node.domain:
        return "registering"
    if node.counters.unauthentic:
        return "looking for a domain; one is heard, but its passphrase differs"
    return "looking for a domain; one node must run with --master"
