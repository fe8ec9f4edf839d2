"""A registered node's connections with its peers: what comes in on them, and their timers."""

from collections import deque
from typing import NamedTuple

from ...errors import GhnError
from ...pcs.header import AckHeader, CtmgHeader, Header, MsgHeader, ProbeHeader
from ...receiver.frame_reader import SKIPPED
from ...receiver.reception import Reception
from .. import ackdata, management
from ..llc import BROADCAST_ID
from ..management import MANAGEMENT_CONNECTION, Message
from ..mce.master_side import MasterSide
from ..mce.messages import SlotMessage
from ..mce.timers import Outgoing
from .clock import CYCLE_STEPS
from .connections import BROADCAST_CONNECTION, DATA_CONNECTION, SETTING_UP, Outbound, count_refusal
from .domain import Domain
from .envelope import Envelope
from .mains_lock import is_mains
from .messages import AckReport, Member
from .pace import share_of
from .peer import Peer
from .settings import GAP_S, LIFETIME_S, MASTER_ID
from .stamp import AGE_STEP_S, SESSIONS, Stamp
from .station import Station

_CROWD = 6
_FEW = 3
"""Up to so many nodes, every link is estimated before it has data to carry."""


class Heard(NamedTuple):
    """A genuine, fresh frame, with its stamp and the key of its blocks."""

    reception: Reception
    header: Header
    stamp: Stamp
    key: bytes | None


class Links:
    """arrived: the bodies of data frames, with their sender, for the node's service to take.

    active, outbound: the peers that unicast frames have passed to or from, and all connections
        that may hold any. Only these cost time.
    estimation_s: the clock of channel estimation. It runs slow in a crowd, where a node may wait
        for its turn longer than 8.11.1 waits for an answer.
    """

    def __init__(self, station: Station, domain: Domain, probes: MasterSide | None) -> None:
        self.domain, self.own = domain, domain.members[domain.own_id]
        self.members: dict[int, Member] = {}
        self.peers: dict[int, Peer] = {}
        self.active: dict[int, Peer] = {}
        self.estimation_s = self._ticked_s = 0.0
        self.by_address: dict[bytes, Peer] = {}
        self.arrived: deque[tuple[Peer, list[bytes]]] = deque()
        self._states, self._cycle_s = domain.states, domain.clock.cycle_samples / station.rate
        self._stirred = False  # something was heard that may want an answer
        envelope = Envelope(
            station.cipher, domain.epoch, domain.own_id, BROADCAST_ID, BROADCAST_CONNECTION
        )
        self.broadcast = Outbound(envelope, LIFETIME_S, LIFETIME_S, station.counters)
        self.outbound = [self.broadcast]
        self._station, self._probes = station, probes
        self._segmenter = management.Segmenter(station.settings.mac)
        self._reassembler = management.Reassembler()

    def follow_members(self) -> None:
        members = self.members = self.domain.members
        gone = [peer for i, peer in self.peers.items() if members.get(i) != peer.member]
        for peer in gone:
            self.peers.pop(peer.device_id).close()
            self.active.pop(peer.device_id, None)
        new = members.keys() - self.peers.keys() - {self.own.device_id}
        for device_id in sorted(new):
            self.peers[device_id] = Peer(self._station, self.domain, members[device_id])
        if gone or new:
            self.by_address = {peer.member.address: peer for peer in self.peers.values()}
            kept = (out for peer in self.active.values() for out in peer.outbound.values())
            self.outbound = [self.broadcast, *kept]

    def follow_mains(self) -> None:
        """Starts estimation anew when the wiring's states change, or 50 Hz gives way to 60."""
        states, cycle_s = self.domain.states, self.domain.clock.cycle_samples / self._station.rate
        other_grid = abs(cycle_s / self._cycle_s - 1) > 0.1 and is_mains(2 / cycle_s)
        if states is not self._states or (other_grid and states is None):
            self._states, self._cycle_s = states, cycle_s
            for peer in self.peers.values():
                peer.estimation.follow_mains(cycle_s, states, self.estimation_s)

    def activate(self, peer: Peer) -> Peer:
        if peer.device_id not in self.active:
            self.active[peer.device_id] = peer
            self.outbound += peer.outbound.values()
        return peer

    def close(self) -> None:
        for peer in self.peers.values():
            peer.close()
        self._station.counters.peer_gone += self.broadcast.queue.frames

    def session(self, sid: int, did: int) -> int:
        members = self.domain.members
        return max(members[sid].since, members[did].since if did in members else 0) % SESSIONS

    def hear(self, peer: Peer, heard: Heard) -> None:
        """Takes a frame that is for this node or for all. Its time is the one that it states."""
        (reception, header, stamp, key), rate = heard, self._station.rate
        start_s = self.domain.clock.position(stamp.time) / rate
        # Frames are further apart than this margin, which covers rounding and the two clocks.
        heard_s = start_s - stamp.age * AGE_STEP_S + GAP_S
        if header.did != BROADCAST_ID and not isinstance(header, CtmgHeader):
            self.activate(peer)
        if isinstance(header, AckHeader):
            connection = MANAGEMENT_CONNECTION if header.flctrl_conn else DATA_CONNECTION
            out = peer.outbound[connection]
            out.arq.acknowledge(ackdata.unpack(header.ackdata), heard_s)
            if heard_s <= out.setting_up_s + 2 * GAP_S:
                out.agree(header.ack_ce_ctrl)
            else:
                peer.sending.control(header.ack_ce_ctrl, self.estimation_s)
            peer.share = share_of(header.flctrl)
        elif isinstance(header, MsgHeader):
            if header.connection_id == MANAGEMENT_CONNECTION and not header.rprq:
                self._hear_report(peer, heard, heard_s)
            elif inbound := peer.inbound.get(header.connection_id):
                inbound.setting_up = header.cnn_mngmt in SETTING_UP.values()
                bodies = inbound.receive(reception.mpdu, start_s, key)
                self._take(peer, inbound.connection, bodies, start_s + reception.length / rate)
        data = isinstance(header, MsgHeader) and header.connection_id == DATA_CONNECTION
        if (data or isinstance(header, ProbeHeader)) and reception.fault != SKIPPED:
            phase = stamp.time % CYCLE_STEPS / CYCLE_STEPS
            peer.estimation.observe(reception, self.estimation_s, phase)
        if data and not reception.fault:
            peer.snr_db = reception.snr_db

    def tick(self, now_s: float) -> None:
        """Runs the timers."""
        self.estimation_s += (now_s - self._ticked_s) * min(1, _CROWD / len(self.members))
        self._ticked_s, self._stirred = now_s, True
        for outbound in self.outbound:
            outbound.tick(now_s)
        if len(self.members) <= _FEW:
            self._prepare()
        for peer in list(self.active.values()):
            for connection, inbound in peer.inbound.items():
                self._take(peer, connection, inbound.tick(now_s), now_s)
            peer.estimation.tick(self.estimation_s)

    def _prepare(self) -> None:
        """A TCP flow that began in the robust mode would take seconds to find the true rate."""
        for peer in self.peers.values() if not self._station.settings.pair else ():
            self.activate(peer).sending.request(self.estimation_s)

    def post(self, now_s: float) -> None:
        """Queues the management messages that are due. None pile up for a peer that is deaf."""
        stirred, self._stirred = self._stirred, False
        for peer in list(self.active.values()):
            while peer.estimation.mail:
                self._post([peer.estimation.mail.popleft()], now_s)
            if stirred and not peer.outbound[MANAGEMENT_CONNECTION].arq.unanswered:
                self._post(peer.sending.poll(self.estimation_s), now_s)
        if stirred and self._probes:
            self._post(self._probes.poll(self.estimation_s), now_s)

    def _hear_report(self, peer: Peer, heard: Heard, heard_s: float) -> None:
        link, epoch = (peer.device_id, self.own.device_id), self.domain.epoch
        report = self._station.notices.read(heard.reception.mpdu, epoch, link, heard.stamp.time)
        if isinstance(report, AckReport):
            peer.outbound[DATA_CONNECTION].arq.acknowledge(report.status(), heard_s)

    def _take(self, peer: Peer, connection: int, bodies: list[bytes], now_s: float) -> None:
        if bodies and connection != MANAGEMENT_CONNECTION:
            return self.arrived.append((peer, bodies))
        for body in bodies:
            try:
                if delivery := self._reassembler.push(body, now_s):
                    self._dispatch(peer.device_id, delivery.message)
            except GhnError as error:
                count_refusal(self._station.counters, error)

    def _dispatch(self, sid: int, message: Message) -> None:
        self._stirred = True
        if not isinstance(message, SlotMessage):
            self.peers[sid].take(message, self.estimation_s)
            self.peers[sid].estimation.receive(message, self.estimation_s)
            return
        if self._probes and message.transmitter_id == sid:
            self._probes.receive(message, self.estimation_s)
        if sid == MASTER_ID and (peer := self.peers.get(message.receiver_id)):
            peer.take(message, self.estimation_s)

    def _post(self, outgoing: list[Outgoing], now_s: float) -> None:
        for did, message in outgoing:
            if did == self.own.device_id:
                self._dispatch(did, message)
            elif peer := self.peers.get(did):
                queue = self.activate(peer).outbound[MANAGEMENT_CONNECTION].queue
                queue.push(self._segmenter.frames(message, peer.member.address), now_s)
