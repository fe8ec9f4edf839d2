"""Small domains for the tests, at the level of frames or of samples."""

import struct

import numpy as np
from gnuradio.ghn.bandplan import band_plan
from gnuradio.ghn.channel.touchstone import load_wiring
from gnuradio.ghn.channel.wire import Wire
from gnuradio.ghn.dll.mac.bridge import Bridge
from gnuradio.ghn.dll.mac.modem import Modem
from gnuradio.ghn.dll.mac.settings import Counters, NodeSettings
from gnuradio.ghn.dll.mac.simulation import Simulation, Site
from gnuradio.ghn.dll.mac.status import node_status

KEY = bytes(range(48))
PASSPHRASE = b"words for a test"
BROADCAST = b"\xff" * 6
CLOCKS_PPM = (0, 20, -30, 45)


def mac(number):
    return bytes([2, 0, 0, 0, 0, number])


def ethernet(source, target, serial=0, size=1514, priority=None):
    """Addresses are octets, or the numbers of nodes."""
    addresses = b"".join(mac(a) if isinstance(a, int) else a for a in (target, source))
    tag = b"" if priority is None else struct.pack(">HH", 0x8100, priority << 13)
    return (addresses + tag + b"\x88\xb5" + struct.pack(">I", serial) * (size // 4))[:size]


class SampleSite(Site):
    """Each frame reaches it as samples, through the middle wiring, noise and both clocks."""

    def __init__(self, band, settings, ports, ppm, origin):
        bridge = Bridge(counters := Counters())
        modem = Modem(band, settings, bridge, ports, counters=counters)
        super().__init__(modem.node, bridge, ppm, origin)
        self.modem, self.ppm, self.wires = modem, ppm, {}

    def transmit(self, now, earliest, until):
        quiet = now - 200_000 - self.modem.position  # short of any frame under way
        if quiet > 1_000_000:
            self.modem.idle(quiet)
        for position, samples, *_ in self.modem.bursts(earliest, until):
            yield position, samples.shape[1], samples

    def receive(self, sender, position, content):
        if sender not in self.wires:
            wiring = load_wiring("middle").with_ports(self.modem.transmitter.ports, len(content))
            self.wires[sender] = Wire(self.modem.band, wiring, -120.0, self.ppm - sender.ppm)
        wire = self.wires[sender]
        self.modem.idle(max(0, position - wire.tail - self.modem.position))
        self.modem.push(wire.send(content))


class Domain(Simulation):
    """Node 1 is the master. `got[n]` holds the Ethernet frames that node n has given out."""

    def __init__(self, ports=(2, 2), samples=False, band="pb25", latency_s=3e-3, **settings):
        super().__init__(band_plan(band), latency_s)
        self.samples, self.settings = samples, {"passphrase": PASSPHRASE} | settings
        self.site, self.got, self.flights = {}, {}, []
        for number, count in enumerate(ports, 1):
            self.start(number, count)
        self.until(self.whole, 2)

    def start(self, number, ports=2, **changes):
        """Starts a node, in place of one of that number."""
        self.stop(number)
        fields = {"master": number == 1} | self.settings | changes
        settings, ppm = NodeSettings(mac(number), **fields), CLOCKS_PPM[(number - 1) % 4]
        if self.samples:
            self.sites.append(SampleSite(self.band, settings, ports, ppm, self.time))
        else:
            self.add(settings, ports, ppm)
        self.site[number], self.got[number] = self.sites[-1], []

    def stop(self, number):
        if number in self.site:
            self.sites.remove(self.site.pop(number))

    def __getitem__(self, number):
        return self.site[number].node

    def send(self, number, frame):
        self.site[number].bridge.send([frame])

    def queued(self, number):
        return sum(queue.frames for queue in self.site[number].bridge.queues)

    def whole(self):
        nodes = [site.node for site in self.sites]
        return all(node.links and len(node.links.peers) == len(nodes) - 1 for node in nodes)

    def link(self, number, peer):
        (link,) = [
            p
            for p in node_status(self[number], self.site[number].bridge)["peers"]
            if p["mac"] == mac(peer).hex(":")
        ]
        return link

    def step(self):
        ended = super().step()
        if not self.samples:
            self.flights += ended
        for number, site in self.site.items():
            self.got[number] += site.bridge.take()
        return ended

    def run(self, seconds, each_step=lambda: None):
        end_s = self.time_s + seconds
        while self.time_s < end_s:
            each_step()
            self.step()

    def until(self, condition, most_s, each_step=lambda: None):
        """Gives the wire time that it took."""
        start_s = self.time_s
        while not condition():
            assert self.time_s - start_s < most_s, f"not within {most_s} s"
            each_step()
            self.step()
        return self.time_s - start_s

    def load(self, *pairs):
        """Has each (source, target) estimate its channel, and forgets the frames that it took."""
        for source, target in pairs:
            self.send(source, ethernet(source, target, size=60))
        nodes = [(self[source], mac(target)) for source, target in pairs]
        self.until(lambda: all(n.links.by_address[to].sending.loaded for n, to in nodes), 3)
        self.run(0.05)
        for frames in self.got.values():
            frames.clear()

    def carry(self, source, target, frames, most_s, each_step=lambda: None):
        """Sends the frames as fast as the queue takes them, and sees exactly those arrive."""
        waiting, got = list(frames)[::-1], self.got[target]
        got.clear()

        def feed():
            each_step()
            while waiting and len(frames) - len(waiting) - len(got) < 2500:
                self.send(source, waiting.pop())

        took_s = self.until(lambda: len(got) >= len(frames), most_s, feed)
        assert got == frames
        return took_s


def random_frames(source, target, count, sizes=(1514,)):
    rng = np.random.default_rng(count)
    head = ethernet(source, target, size=14)
    return [head + rng.bytes(sizes[i % len(sizes)] - 14) for i in range(count)]
