"""Frames of management and data: whose blocks go next, and how many the hosts can take."""

from ...pcs import codes
from ...pcs.header import changed
from ..llc import BROADCAST_ID
from .connections import BROADCAST_CONNECTION, DATA_CONNECTION, Outbound
from .demand import Waiting
from .draft import Draft, Wake
from .links import Links
from .pace import Pacer
from .peer import DELAYED_ACK, Peer
from .settings import LONGEST_FRAME_S, MIN_SYM_VAR_AIFG
from .station import Station

_LEAST_PACED_S = 1e-3  # a shorter frame is not worth a slow host's time


class Traffic:
    def __init__(self, station: Station, links: Links, wake: Wake) -> None:
        self._station, self._links, self._clock = station, links, links.domain.clock
        self._tx, self._own_id = station.transmitter, links.own.device_id
        self._wake = wake
        self._longest = round(LONGEST_FRAME_S * station.rate)
        self._pacer = Pacer(self._clock.cycle_samples)
        self._least = round(_LEAST_PACED_S * station.rate)

    def waiting(self, out: Outbound, phase: float) -> Waiting:
        blocks = out.blocks_waiting
        if out.connection == DATA_CONNECTION:
            peer = self._links.peers[out.destination]
            share = min(self._station.shares.sending, peer.data_share)
            return Waiting(out, blocks, peer.data_header(phase), share)
        header = changed(
            self._station.robust,
            sid=self._own_id,
            did=out.destination,
            mi=int(out.destination == BROADCAST_ID),
            connection_id=out.connection,
            rprq=DELAYED_ACK * (out.connection != BROADCAST_CONNECTION),
        )
        return Waiting(out, blocks, header, 1.0)

    def draft(self, waiting: list[Waiting], position: int, room: float) -> Draft | None:
        waiting.sort(key=lambda each: (-each.out.rank, each.out.served_s))
        for each in waiting:
            if draft := self._blocks(each, position, min(room, self._longest)):
                return draft
        return None

    def _blocks(self, waiting: Waiting, position: int, room: float) -> Draft | None:
        (out, blocks, header, share), peer, cycle = waiting, None, self._clock.cycle_samples
        if out.connection == DATA_CONNECTION:
            peer = self._links.peers[out.destination]
            peer.sending.request(self._links.estimation_s)
            if pause := self.pause(peer, position):
                self._wake.after(position, pause / cycle)
                return None
            if share < 1:  # each turn is to have a frame, which can give up the rest of it
                room = min(room, max(share * cycle / self._links.domain.turns_a_cycle, self._least))
            span = peer.sending.span(self._clock.phase(position))
            self._wake.after(position, span)
            room = min(room, span * cycle)
            if peer.sending.loaded and header.bat_id not in codes.RUNTIME_BAT_IDS:
                return None  # a gap between the windows, where the wiring switches
        if not (blocks := min(blocks, self._tx.blocks_within(header, room))):
            return None
        # A changing seed keeps a frame that is sent again from having the same peaks.
        seed = 1 + self._clock.time(position) % 15
        header = changed(header, si=seed, cnn_mngmt=out.cnn_mngmt, aifg_ind=1)
        plan = self._tx.plan(header, blocks * out.block_octets)
        if plan.symbols < MIN_SYM_VAR_AIFG[header.mimo_ind]:
            plan = self._tx.plan(changed(header, aifg_ind=0), blocks * out.block_octets)
        if peer:
            self._pacer.spend(plan.length)
            peer.pacer.spend(plan.length)
        number, start_s = self._clock.cycle(position), position / self._station.rate
        return Draft(plan, lambda key: out.mpdu(plan.blocks, number, start_s, key), out=out)

    def pause(self, peer: Peer, position: int) -> float:
        """The samples until both hosts can take more."""
        own = self._pacer.wait(position, self._station.shares.sending)
        return max(own, peer.pacer.wait(position, peer.data_share))
