"""A registered node's connections with its peers: what comes in on them, and their timers."""

from ...errors import GhnError
from ...pcs.header import AckHeader, CtmgHeader, Header, MsgHeader, ProbeHeader
from ...receiver.reception import Reception
from .. import ackdata, management
from ..llc import BROADCAST_ID
from ..management import MANAGEMENT_CONNECTION, Message
from ..mce.master_side import MasterSide
from ..mce.messages import SlotMessage
from ..mce.timers import Outgoing
from .connections import BROADCAST_CONNECTION, DATA_CONNECTION, Outbound, count_refusal
from .domain import Domain
from .envelope import Envelope
from .messages import AckReport, Member
from .peer import Peer
from .settings import ETHERNET_OCTETS, GAP_S, LIFETIME_S, MASTER_ID
from .stamp import AGE_STEP_S, Stamp
from .station import Station

_CROWD = 6


class Links:
    """arrived: Ethernet frames with the address of the node that sent each; the node takes them.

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
        self.arrived: list[tuple[bytes, bytes]] = []
        envelope = Envelope(
            station.cipher, domain.epoch, domain.own_id, BROADCAST_ID, BROADCAST_CONNECTION
        )
        self.broadcast = Outbound(envelope, LIFETIME_S, station.counters)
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
        return max(members[sid].since, members[did].since if did in members else 0) % 256

    def hear(self, peer: Peer, header: Header, stamp: Stamp, reception: Reception) -> None:
        """Takes a genuine, fresh frame that is for this node or for all."""
        start_s = reception.position / self._station.rate
        end_s = (reception.position + reception.length) / self._station.rate
        # Frames are further apart than this margin, which covers rounding and the two clocks.
        heard_s = start_s - stamp.age * AGE_STEP_S + GAP_S
        if header.did != BROADCAST_ID and not isinstance(header, CtmgHeader):
            self.activate(peer)
        if isinstance(header, AckHeader):
            connection = MANAGEMENT_CONNECTION if header.flctrl_conn else DATA_CONNECTION
            peer.outbound[connection].arq.acknowledge(ackdata.unpack(header.ackdata), heard_s)
            peer.sending.control(header.ack_ce_ctrl, self.estimation_s)
        elif isinstance(header, MsgHeader):
            if header.connection_id == MANAGEMENT_CONNECTION and not header.rprq:
                self._hear_report(peer, reception, heard_s)
            elif inbound := peer.inbound.get(header.connection_id):
                oldest = self.domain.clock.cycle(
                    reception.position - round(LIFETIME_S * self._station.rate)
                )
                bodies = inbound.receive(reception.mpdu, start_s, oldest)
                self._take(peer, inbound.connection, bodies, end_s)
        data = isinstance(header, MsgHeader) and header.connection_id == DATA_CONNECTION
        if data or isinstance(header, ProbeHeader):
            phase = self.domain.clock.phase(reception.position)
            peer.receiving.observe(reception, self.estimation_s, phase)
        if data and not reception.fault:
            peer.snr_db = reception.snr_db

    def tick(self, now_s: float) -> None:
        """Runs the timers, and queues the management messages that are due."""
        self.estimation_s += (now_s - self._ticked_s) * min(1, _CROWD / len(self.members))
        self._ticked_s = now_s
        for outbound in self.outbound:
            outbound.tick(now_s)
        for peer in list(self.active.values()):
            for connection, inbound in peer.inbound.items():
                if bodies := inbound.tick(now_s):
                    self._take(peer, connection, bodies, now_s)
            for side in (peer.receiving, peer.sending):
                self._post(side.poll(self.estimation_s), now_s)
        if self._probes:
            self._post(self._probes.poll(self.estimation_s), now_s)

    def _hear_report(self, peer: Peer, reception: Reception, heard_s: float) -> None:
        link, cycle = (peer.device_id, self.own.device_id), self.domain.clock.cycle
        sealed = cycle(reception.position - self._station.gap)
        report = self._station.notices.read(reception.mpdu, self.domain.epoch, link, sealed)
        if isinstance(report, AckReport):
            peer.outbound[DATA_CONNECTION].arq.acknowledge(report.status(), heard_s)

    def _take(self, peer: Peer, connection: int, bodies: list[bytes], now_s: float) -> None:
        for body in bodies:
            if len(body) not in ETHERNET_OCTETS:
                self._station.counters.malformed += 1
            elif connection != MANAGEMENT_CONNECTION:
                self.arrived.append((body, peer.member.address))
            else:
                try:
                    if delivery := self._reassembler.push(body, now_s):
                        self._dispatch(peer.device_id, delivery.message)
                except GhnError as error:
                    count_refusal(self._station.counters, error)

    def _dispatch(self, sid: int, message: Message) -> None:
        if not isinstance(message, SlotMessage):
            self.peers[sid].sending.receive(message, self.estimation_s)
            self.peers[sid].receiving.receive(message, self.estimation_s)
            return
        if self._probes and message.transmitter_id == sid:
            self._probes.receive(message, self.estimation_s)
        if sid == MASTER_ID and (peer := self.peers.get(message.receiver_id)):
            peer.sending.receive(message, self.estimation_s)

    def _post(self, outgoing: list[Outgoing], now_s: float) -> None:
        for did, message in outgoing:
            if did == self.own.device_id:
                self._dispatch(did, message)
            elif peer := self.peers.get(did):
                queue = self.activate(peer).outbound[MANAGEMENT_CONNECTION].queue
                for frame in self._segmenter.frames(message, peer.member.address):
                    queue.push(frame, now_s)
