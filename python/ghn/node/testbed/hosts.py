"""Hosts on a wire: each a namespace in which `ghn node` runs."""

import mmap
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...errors import GhnError
from ...radio.ghnwire.control import WireControl, running_wire
from ..passphrase import PASSPHRASE_VARIABLE
from ..status_socket import read_status, running_nodes
from .namespace import Namespace

INTERFACE = "ghn0"

_TOOLS = {"ping": "iputils-ping", "iperf3": "iperf3", "ss": "iproute2", "setpriv": "util-linux"}
_CLOCKS_PPM = (0, 20, -30)
_PATIENCE_S = 120.0
GHN = (sys.executable, "-c", "import sys; from gnuradio.ghn.cli import main; sys.exit(main())")


@dataclass
class Host:
    number: int
    namespace: Namespace
    words: list[str]
    passphrase: str = field(repr=False)
    log: Path
    process: subprocess.Popen[str] | None = None

    @property
    def ip(self) -> str:
        return f"10.99.63.{self.number}"

    @property
    def mac(self) -> str:
        return f"02:00:00:99:63:{self.number:02x}"

    def start(self) -> None:
        words = [*self.words, "--tap", INTERFACE, "--mac", self.mac, "--address", f"{self.ip}/24"]
        variables = {PASSPHRASE_VARIABLE: self.passphrase}
        with self.log.open("w") as log:
            self.process = self.namespace.start(*GHN, "node", *words, output=log, **variables)

    def stop(self, *, crash: bool = False) -> None:
        process, self.process = self.process, None
        if process:
            (process.kill if crash else process.terminate)()
            process.wait()

    def check(self) -> None:
        if self.process and self.process.poll() is not None:
            last = "".join(self.log.read_text().splitlines()[-1:]).removeprefix("ghn: ")
            raise GhnError(f"node {self.number} has ended: {last}")

    def status(self) -> dict[str, Any]:
        self.check()
        return self.namespace.call(read_status, INTERFACE)

    @property
    def memory_mb(self) -> float:
        """What its process has in memory, less what it shares with the wire."""
        self.check()
        assert self.process
        resident, shared = map(
            int, Path(f"/proc/{self.process.pid}/statm").read_text().split()[1:3]
        )
        return (resident - shared) * mmap.PAGESIZE / 1e6

    def peers(self) -> dict[str, dict[str, Any]]:
        """By MAC address; none while the node is still starting."""
        running = self.namespace.call(running_nodes)
        return {peer["mac"]: peer for peer in self.status()["peers"]} if running else {}

    def link(self, other: "Host") -> dict[str, Any]:
        link = self.peers().get(other.mac)
        if link is None:
            raise GhnError(f"node {self.number} has lost node {other.number}")
        return link


@dataclass
class Testbed:
    wire: WireControl
    hosts: list[Host]

    def wait(self, condition: Callable[[], object], what: str, wire_s: float = 10.0) -> None:
        """Gives up after so much wire time, or if that stands still for too long."""
        deadline_s = time.monotonic() + _PATIENCE_S
        wire_deadline_s = self.wire.time_s() + wire_s
        while not condition():
            for host in self.hosts:
                host.check()
            if time.monotonic() > deadline_s or self.wire.time_s() > wire_deadline_s:
                raise GhnError(f"gave up waiting for {what}")
            time.sleep(0.05)

    def wait_for_domain(self) -> None:
        running = [host for host in self.hosts if host.process]
        self.wait(
            lambda: all(len(host.peers()) == len(running) - 1 for host in running),
            "the nodes to register",
            wire_s=30.0,
        )


@contextmanager
def running_testbed(
    ports: Sequence[int], node_words: Sequence[str] = (), **wire_settings: object
) -> Iterator[Testbed]:
    """A host for each entry of `ports`, the first the master, all registered.

    On the wall clock they share one clock, since there a clock error costs the wire much time.
    """
    with ExitStack() as stack:
        namespaces = [stack.enter_context(closing(Namespace())) for _ in ports]
        for tool, package in _TOOLS.items():
            if not shutil.which(tool):
                raise GhnError(f"this needs {tool}: install the package {package}")
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ghn-")))
        wire = stack.enter_context(running_wire(f"ipc://{folder}/wire", **wire_settings))
        testbed, passphrase = Testbed(wire, []), secrets.token_hex()
        for index, count in enumerate(ports):
            ppm = 0 if wire_settings.get("clock") == "wall" else _CLOCKS_PPM[index]
            device = wire.device(ppm=ppm, ports=count)
            words = [*node_words, "--device", device, "--ports", str(count)]
            words += [] if index else ["--master"]
            host = Host(index + 1, namespaces[index], words, passphrase, folder / f"{index}.log")
            testbed.hosts.append(host)
            stack.callback(host.stop, crash=True)
            host.start()
        testbed.wait_for_domain()
        yield testbed
