"""The three state machines joined by a wire that carries messages, and a scripted advisor."""

import heapq
from itertools import count
from types import SimpleNamespace

import numpy as np
from gnuradio.ghn.adaptation.advice import Need
from gnuradio.ghn.bandplan import band_plan
from gnuradio.ghn.dll import management
from gnuradio.ghn.dll.mce.master_side import MasterSide
from gnuradio.ghn.dll.mce.receiver_side import ReceiverSide
from gnuradio.ghn.dll.mce.transmitter_side import TransmitterSide
from gnuradio.ghn.pcs.header import ProbeHeader
from gnuradio.ghn.pmd.bmat import Bat, Bmat, Tables
from gnuradio.ghn.receiver.reception import Reception

BAND = band_plan("pb25")
MASTER, SENDER, LISTENER = 1, 2, 3
LINK = (SENDER, LISTENER)
TICK_S = 0.04
WHOLE, HALVES = ((0.0, 1.0),), ((0.0, 0.5), (0.5, 1.0))


class Line:
    """What the advisor would find: `load` bits, in these regions. `drift` changes two entries."""

    def __init__(self, streams):
        self.streams, self.load, self.drift, self.regions = streams, 4, 0, WHOLE

    def table(self, region):
        bits = np.full((2, 40), self.load + region)
        bits[0, :2] += self.drift
        return Bmat(200, bits) if self.streams == 2 else Bat(np.r_[np.zeros(200, int), bits[0]])

    @property
    def ace_sym(self):
        return 1 + self.load % 3


class ScriptedAdvisor:
    """Wants two PROBEs in each region, and notices when data frames no longer suit the line."""

    group = precoding_group = 1

    def __init__(self, line):
        self._line, self._wanted, self._seen = line, [], None
        self.need = Need.NOTHING

    def begin(self):
        kind = {} if self._line.streams == 2 else {"prbtype": 1, "mimo_ind": 0}
        self._wanted = [
            SimpleNamespace(header=ProbeHeader(prbgi=gi, **kind), window=window)
            for window in self._line.regions
            for gi in (7, 3)
        ]
        self.need, self._seen = Need.NOTHING, None

    @property
    def probe(self):
        return self._wanted[0] if self._wanted else None

    def observe(self, reception, phase):
        line, seen, wanted = self._line, self._seen, self.probe
        if isinstance(reception.header, ProbeHeader):
            if wanted and reception.header.prbgi == wanted.header.prbgi:
                del self._wanted[: wanted.window[0] <= phase < wanted.window[1]]
        elif seen and line.load < seen.load:
            self.need = Need.FALL_BACK
        elif seen and (line.load > seen.load or line.regions != seen.regions):
            self.need = Need.ESTIMATION
        elif seen and line.drift != seen.drift:
            self.need = Need.UPDATE

    def propose(self):
        line = self._line
        self.need, self._seen = Need.NOTHING, SimpleNamespace(**vars(line))
        fields = {"blksz": 1, "fec_rate": 3, "gi_id": 3, "rate_bps": 1e8, "ace_sym": line.ace_sym}
        return [
            SimpleNamespace(table=line.table(region), windows=(window,), **fields)
            for region, window in enumerate(line.regions if line.load else ())
        ]


class Bench:
    """`fault(n, delay_s)` gives the delays of the n-th message's copies; PROBEs count too."""

    def __init__(self, streams=2, ticks_across=1, **options):
        self.line, self.tick, self._ticks_across = Line(streams), 0, ticks_across
        self._options = {"master_id": MASTER} | options
        self.fault = lambda n, delay_s: [delay_s]
        self.log, self._flight, self._order = [], [], count()
        self.master, self.has_data = MasterSide(), True
        self.restart_sender()
        self.restart_listener()

    @property
    def now_s(self):
        return self.tick * TICK_S

    def restart_sender(self):
        self.sent_with = Tables()
        streams = self.line.streams
        self.sender = TransmitterSide(BAND, *LINK, self.sent_with, streams=streams, **self._options)

    def restart_listener(self):
        self.read_with, advisor = Tables(), ScriptedAdvisor(self.line)
        self.listener = ReceiverSide(
            BAND, LISTENER, SENDER, self.read_with, advisor, streams=self.line.streams
        )

    def run(self, seconds):
        for _ in range(round(seconds / TICK_S)):
            self.step()
        return self

    def names(self):
        return [type(item).__name__ for _, item in self.log]

    def step(self):
        self.tick += 1
        now_s, phase = self.now_s, 0.25 + 0.5 * (self.tick % 2)
        while self._flight and self._flight[0][0] <= now_s + 1e-9:
            self._arrive(*heapq.heappop(self._flight)[2:])
        if self.has_data:
            self.sender.request(now_s)
            header = self.sender.data_header(phase)
            frame = Reception(header, b"", 0, 0, blocks_ok=np.array([self._readable(header)]))
            self.listener.observe(frame, now_s, phase)
            if control := self.listener.ack_ce_ctrl(now_s):
                self._send(SENDER, control)
        if probe := self.sender.probe:
            self.sender.probe_sent(now_s)
            self._send(LISTENER, probe)
        for side in (self.sender, self.listener, self.master):
            for did, message in side.poll(now_s):
                self._send(did, management.parse(message.OPCODE, message.pack()))

    def agreed(self):
        """Each part of the cycle uses the table that suits the line, and both ends hold it."""
        line = self.line
        if not line.load:
            return not self.sender.loaded and self.sender.data_header(0).rep == 6
        for region, (start, _) in enumerate(line.regions):
            header = self.sender.data_header(start)
            table = self.sent_with.find(header.bat_id, LINK, mimo=line.streams == 2)
            if not (table and self._readable(header) and header.ace_sym == line.ace_sym):
                return False
            if not np.array_equal(table.bits, line.table(region).bits):
                return False
        same = self.sender.settings.keys() == self.listener.settings.keys()
        return same and self.listener.settled and not self.master.slots

    def settle(self, within_s):
        end_s = self.now_s + within_s
        while self.now_s < end_s:
            self.step()
            if not self._flight and self.agreed():
                return True
        return False

    def _readable(self, header):
        if header.bat_id < 16:
            return True
        ends = [t.find(header.bat_id, LINK, mimo=header.mimo_ind == 1) for t in self._tables()]
        return ends[1] is not None and np.array_equal(ends[0].bits, ends[1].bits)

    def _tables(self):
        return self.sent_with, self.read_with

    def _send(self, did, item):
        self.log.append((self.now_s, item))
        for delay_s in self.fault(len(self.log) - 1, self._ticks_across * TICK_S):
            heapq.heappush(self._flight, (self.now_s + delay_s, next(self._order), did, item))

    def _arrive(self, did, item):
        if isinstance(item, int):
            self.sender.control(item, self.now_s)
        elif isinstance(item, tuple):
            frame = Reception(item.header, b"", 0, 0, probe=object())
            self.listener.observe(frame, self.now_s, item.window.start)
        else:
            side = {MASTER: self.master, SENDER: self.sender, LISTENER: self.listener}[did]
            side.receive(item, self.now_s)
