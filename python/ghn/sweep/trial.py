"""One direction of a link in samples, whose transmitter is handed its tables directly.

`ghn link` sends them over the wire instead, which takes longer and ends at the same tables.
"""

import numpy as np

from ..adaptation.advice import Need, Phases, Proposal
from ..adaptation.advisor import Advisor
from ..bandplan import BandPlan
from ..channel.wire import Wire
from ..pcs.codes import BLOCK_OCTETS, RUNTIME_BMAT_IDS
from ..pcs.header import Header, MsgHeader
from ..pmd.bmat import Bmat, Tables
from ..receiver.receiver import Receiver
from ..receiver.reception import Reception
from ..transmitter import Transmitter

CYCLE_S = 0.04
FRAME_S = 3e-3

_MOST_PROBES = 24
_ROBUST = MsgHeader(mimo_ind=0, ace_sym=0, bat_id=1, rep=4)


class Trial:
    """`blocks` and `errors` count the data under runtime tables, checked against what was sent."""

    def __init__(self, band: BandPlan, wire: Wire, advisor: Advisor, seed: int = 0) -> None:
        self.band, self.wire, self.advisor = band, wire, advisor
        self.proposals: list[Proposal] = []
        self.needs: list[Need] = []
        self.probes = self.blocks = self.errors = 0
        self._tables = Tables()
        self._receiver = Receiver(band, wire.ports[0], self._tables)
        self._transmitter = Transmitter(band, wire.ports[1], self._tables)
        self._random = np.random.default_rng(seed)

    @property
    def rate_bps(self) -> float:
        """The PHY rate, averaged over the MAC cycle."""
        return sum(p.rate_bps * (stop - start) for p in self.proposals for start, stop in p.windows)

    def estimate(self) -> None:
        self.advisor.begin()
        for _ in range(_MOST_PROBES):
            if (wanted := self.advisor.probe) is None:
                break
            if wanted.window != (0, 1):
                self._wait(wanted.window)
            self.send(wanted.header)
            self.probes += 1
        self._take_proposals()

    def send_data(self, frames: int = 1) -> None:
        """Sends so many frames, and does what the advisor asks after each."""
        for _ in range(frames):
            self._send_frame()
            if (need := self.advisor.need) != Need.NOTHING:
                self.needs.append(need)
                self._take_proposals() if need == Need.UPDATE else self.estimate()

    def send(self, header: Header, mpdu: bytes = b"") -> Reception | None:
        phase = self._phase()
        receptions = self._receiver.push(self.wire.send(self._transmitter.send(header, mpdu)))
        for reception in receptions:
            self.advisor.observe(reception, phase)
        return receptions[0] if receptions else None

    def _take_proposals(self) -> None:
        self.proposals = self.advisor.propose()
        for table_id, proposal in zip(RUNTIME_BMAT_IDS, self.proposals, strict=False):
            self._tables.add(table_id, proposal.table)

    def _send_frame(self) -> None:
        if not self.proposals:
            self.send(_ROBUST, bytes(BLOCK_OCTETS[_ROBUST.blksz]))
            return
        header, blocks = self._next_frame()
        sent = self._random.integers(0, 256, (blocks, BLOCK_OCTETS[header.blksz]), dtype=np.uint8)
        reception, good = self.send(header, sent.tobytes()), 0
        if reception and len(reception.mpdu) >= sent.size:
            arrived = np.frombuffer(reception.mpdu, np.uint8, sent.size).reshape(sent.shape)
            good = int(((arrived == sent).all(axis=1) & reception.blocks_ok[:blocks]).sum())
        self.blocks, self.errors = self.blocks + blocks, self.errors + blocks - good

    def _next_frame(self) -> tuple[MsgHeader, int]:
        """Waits for a window with room for a frame."""
        windows = [(w, i) for i, proposal in enumerate(self.proposals) for w in proposal.windows]
        ahead = sorted(windows, key=lambda entry: (entry[0][1] - self._phase()) % 1)
        for window, index in ahead:
            proposal = self.proposals[index]
            header = MsgHeader(
                mimo_ind=int(isinstance(proposal.table, Bmat)),
                bat_id=RUNTIME_BMAT_IDS[index],
                blksz=proposal.blksz,
                fec_rate=proposal.fec_rate,
                gi_id=proposal.gi_id,
                ace_sym=proposal.ace_sym,
            )
            if not window[0] <= self._phase() < window[1]:
                self._wait(window)
            room_s = FRAME_S if window == (0, 1) else (window[1] - self._phase()) * CYCLE_S
            samples = min(room_s, FRAME_S) * self.band.sample_rate
            if blocks := self._transmitter.blocks_within(header, samples):
                return header, blocks
        return header, 1

    def _phase(self) -> float:
        """Of the next frame's first sample."""
        return (self.wire.sent + self.wire.tail) / self.band.sample_rate / CYCLE_S % 1

    def _wait(self, window: Phases) -> None:
        samples = (window[0] - self._phase()) % 1 * CYCLE_S * self.band.sample_rate
        self._receiver.idle(self.wire.idle(int(samples) + 1))
