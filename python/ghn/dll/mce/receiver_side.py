"""Channel estimation at the node that receives the data. G.9963 8.11.1.1 to 8.11.1.6."""

import math
from dataclasses import dataclass

from gnuradio.modemkit.arrays import Integers

from ...adaptation.advice import Need, Proposal, WantedProbe
from ...adaptation.advisor import Advisor
from ...bandplan import BandPlan
from ...pcs import codes
from ...pcs.header import MsgHeader, ProbeHeader
from ...pmd.bmat import Tables
from ...receiver.reception import Reception
from ..management import MANAGEMENT_CONNECTION, Message
from . import messages as m
from .receiver_tables import MAX_REGIONS, ReceiverTables, Spare
from .settings import MOST_COPIES, Setting, robust_mode
from .subfields import AckCeCtrl, CeControl, ProbeParameters, RcmParameters, Window
from .timers import ANSWER_S, RETRY_S, Outgoing, Retries


@dataclass
class _Estimation:
    bmat_id: int
    chosen_window: Window | None  # by the transmitter
    asked_window: Window | None = None
    window: Window | None = None  # that the transmitter has confirmed
    confirmed_s: float = -math.inf
    asked_s: float = math.inf


class ReceiverSide:
    """Asks one transmitter for the PROBE frames that `advisor` wants, and sends it the result.

    It rests until the transmitter asks or sends data, or `start` is called. `spare` is that of
    the `TransmitterSide` for the opposite direction; without one, this node can hold no tables.
    """

    def __init__(
        self,
        band: BandPlan,
        own_id: int,
        peer_id: int,
        tables: Tables,
        advisor: Advisor | None = None,
        *,
        streams: int = 2,
        spare: Spare = lambda: {"avail_no_prec": 0, "avail_prec": 0},
    ) -> None:
        self.advisor = advisor or Advisor(band, streams=streams)
        self.proposals: list[Proposal] = []
        self._band, self._peer_id, self._mimo = band, peer_id, streams == 2
        self._tables = ReceiverTables(band, (peer_id, own_id), tables, self._mimo, spare)
        self._room = MAX_REGIONS  # the tables that the transmitter can hold
        self._estimation: _Estimation | None = None
        self._asking: Retries[int] = Retries()
        self._cancelling: Retries[int] = Retries()
        self.advised = False  # the advisor has had its say, and watches the data frames
        self._rcm, self._ace_symbols = robust_mode(band), 1
        self._invalid_id = 0
        self._upkeep_s = -math.inf
        self._outbox: list[Message] = []

    @property
    def settings(self) -> dict[int, Setting]:
        """The valid tables, by identifier."""
        return self._tables.settings

    @property
    def settled(self) -> bool:
        """No estimation or update is under way."""
        return not (self._estimation or self._tables.delivering or self._cancelling)

    def start(self, now_s: float, window: Window | None = None) -> None:
        """Begins an estimation (8.11.1.1.1), in place of any that is under way."""
        self.advisor.begin()
        bmat_id = self._estimation.bmat_id if self._estimation else self._tables.free_id()
        self._estimation = _Estimation(bmat_id, window)
        self._cancelling.close(bmat_id)
        self._advance(now_s)

    def follow_mains(self, cycle_s: float, states: Integers | None, now_s: float) -> None:
        """The tables and PROBE frames so far were of another cycle."""
        self.advisor.follow_mains(cycle_s, states)
        if self.settings or self._estimation:
            self._fall_back(now_s)

    def cancel(self, now_s: float) -> None:
        """Ends the estimation with no new table (8.11.1.1.7)."""
        if self._estimation:
            self._cancelling.open(self._estimation.bmat_id, now_s)
        self._estimation, self._asking = None, Retries()

    def receive(self, message: Message, now_s: float) -> None:
        estimation = self._estimation
        if isinstance(message, m.InitiationCnf) and not self._tables.delivering:
            self._room = min(message.avail_no_prec, message.avail_prec) + len(self.settings)
        match message:
            case m.RequestInd() if estimation:
                estimation.chosen_window, estimation.window = message.window, None
                self._advance(now_s)
            case m.RequestInd() if self._tables.delivering:
                for bmat_id in self.settings:
                    self._tables.resend(bmat_id, now_s)
            case m.RequestInd():
                self.start(now_s, message.window)
            case m.InitiationCnf() if estimation and message.bmat_id == estimation.bmat_id:
                self._take_confirmation(estimation, message, now_s)
            case m.ParamUpdateCnf() | m.PartialBmatUpdateCnf():
                self._tables.receive(message, now_s)
            case m.ParamUpdateRequestInd() if message.bmat_id in self.settings:
                self._tables.resend(message.bmat_id, now_s)
            case m.ParamUpdateRequestInd() if not estimation:
                self._maintain(now_s)
            case m.CancellationCnf():
                self._cancelling.close(message.bmat_id)

    def observe(self, reception: Reception, now_s: float, phase: float) -> None:
        """Takes a frame from the transmitter, which began at `phase` of the MAC cycle."""
        header = reception.header
        if isinstance(header, ProbeHeader):
            before = self._wanted()
            self.advisor.observe(reception, phase)
            if self._estimation and (self._wanted() != before or _served(before, reception, phase)):
                self._advance(now_s)
        elif isinstance(header, MsgHeader) and header.connection_id != MANAGEMENT_CONNECTION:
            if self._check_data(header, reception, now_s, phase):
                self.advisor.observe(reception, phase)
            self._follow_advice(now_s)

    def ack_ce_ctrl(self, now_s: float = -math.inf) -> int:
        """ACK_CE_CTRL for the next ACK. Given the time, it also asks for an overdue PROBE."""
        invalid_id, self._invalid_id = self._invalid_id, 0
        estimation, kind = self._estimation, CeControl.NONE
        if invalid_id and invalid_id not in self.settings:
            kind = CeControl.INVALID_ID
        elif estimation and estimation.window == Window() and now_s > estimation.asked_s + ANSWER_S:
            kind, invalid_id, estimation.asked_s = CeControl.PROBE_REQUEST, 0, now_s
        else:
            return 0
        return AckCeCtrl(ctrl_type=kind, runtime_id=invalid_id, bmat_id_ind=self._mimo).pack()[0]

    def poll(self, now_s: float) -> list[Outgoing]:
        due, failed = self._asking.poll(now_s)
        if failed:
            self.advised = False
            self.cancel(now_s)
        elif due and self._estimation:
            self._ask(self._estimation, now_s)
        messages, self._outbox = self._outbox + self._tables.poll(now_s), []
        for bmat_id in self._cancelling.poll(now_s)[0]:
            messages.append(m.CancellationReq(bmat_id=bmat_id, use_rcm=1, rcm=self._rcm))
        return [Outgoing(self._peer_id, message) for message in messages]

    def close(self) -> None:
        """Takes this link's tables out of the receiver's."""
        self._tables.close()

    def _wanted(self) -> tuple[ProbeHeader, Window] | None:
        wanted: WantedProbe | None = self.advisor.probe
        return None if wanted is None else (wanted.header, Window.of_phases(*wanted.window))

    def _advance(self, now_s: float) -> None:
        """Asks for the next PROBE, or completes the estimation."""
        assert self._estimation
        self._asking = Retries()
        if self._wanted():
            self._asking.open(self._estimation.bmat_id, now_s)
        else:
            self._propose(now_s)

    def _ask(self, estimation: _Estimation, now_s: float) -> None:
        if not (wanted := self._wanted()):
            return self._propose(now_s)
        header, window = wanted
        if window == Window():
            window = estimation.chosen_window or window
        probe = ProbeParameters.asking_for(header)
        if header.mimo_ind:
            self._set_ace(header.ace_sym)
        # Only an initiation names a window, and the transmitter does not wait long after one.
        if window == estimation.window and now_s < estimation.confirmed_s + RETRY_S:
            self._outbox.append(
                m.ProbeRequestInd(bmat_id=estimation.bmat_id, prb_default_ind=1, probe=probe)
            )
        else:
            estimation.window, estimation.asked_window = None, window
            self._outbox.append(
                m.InitiationReq(
                    bmat_id=estimation.bmat_id,
                    window=window,
                    probe=probe,
                    bat_grp=self.advisor.group.bit_length() - 1,
                    pr_grp=self.advisor.precoding_group.bit_length() - 1,
                )
            )
        estimation.asked_s = now_s

    def _take_confirmation(
        self, estimation: _Estimation, answer: m.InitiationCnf, now_s: float
    ) -> None:
        """After any refusal but the first kind, the request is repeated when it falls due."""
        if answer.status == m.InitiationStatus.CONFIRMED and estimation.window is None:
            estimation.window, estimation.confirmed_s = estimation.asked_window, now_s
            self.advisor.precoding_group = max(self.advisor.precoding_group, 1 << answer.pr_grp)
        elif answer.status == m.InitiationStatus.ID_IN_USE:
            estimation.bmat_id = self._tables.free_id()
            self._maintain(now_s)
            self._advance(now_s)

    def _propose(self, now_s: float) -> None:
        self.proposals, self.advised = _best(self.advisor.propose(), self._room), True
        if not self.proposals:
            self._rcm = robust_mode(self._band, MOST_COPIES)
            self._tables.invalidate(now_s)
            self._maintain(now_s)
            return self.cancel(now_s)
        self._rcm = robust_mode(self._band)
        if self._mimo:
            self._set_ace(max(proposal.ace_sym for proposal in self.proposals))
        first_id = self._estimation.bmat_id if self._estimation else None
        self._estimation, self._asking = None, Retries()
        self._tables.replace([_setting(p) for p in self.proposals], now_s, first_id)

    def _follow_advice(self, now_s: float) -> None:
        need = self.advisor.need
        if need == Need.FALL_BACK and self.settings:
            self._fall_back(now_s)
        elif self.settled and (need in (Need.ESTIMATION, Need.FALL_BACK) or not self.advised):
            self.start(now_s)
        elif self.settled and need == Need.UPDATE:
            self._propose(now_s)

    def _fall_back(self, now_s: float) -> None:
        self._tables.invalidate(now_s)
        self._maintain(now_s)
        self.start(now_s)

    def _check_data(
        self, header: MsgHeader, reception: Reception, now_s: float, phase: float
    ) -> bool:
        """Tells a transmitter that is out of step; says whether the frame is worth judging."""
        runtime = header.bat_id in codes.RUNTIME_BAT_IDS
        valid = header.bat_id in self.settings and header.mimo_ind == self._mimo
        if valid and reception.ok:
            self._tables.confirm(header.bat_id, now_s)
        if runtime:
            in_step = valid and (not self._mimo or header.ace_sym == self._ace_symbols)
        else:
            in_step = not any(w.contains(phase) for s in self.settings.values() for w in s.windows)
        # Frames that were scheduled before the last change may still be coming.
        overdue = now_s >= max(self._tables.changed_s, self._upkeep_s) + RETRY_S
        if overdue and not in_step and not self._tables.delivering:
            self._maintain(now_s)
            if self._mimo:
                self._outbox.append(m.AceSymbolsInd(ace_symbols=self._ace_symbols))
            if not valid and header.bat_id in codes.RUNTIME_BMAT_IDS:
                self._invalid_id = header.bat_id
        return valid or not runtime

    def _maintain(self, now_s: float) -> None:
        self._upkeep_s, valid = now_s, self._tables.valid_map()
        rcm = RcmParameters() if valid else self._rcm
        self._outbox.append(
            m.BmatIdMaintainInd(valid_bmat_id=valid, rcm=rcm, **self._tables.spare())
        )

    def _set_ace(self, symbols: int) -> None:
        if symbols != self._ace_symbols:
            self._ace_symbols = symbols
            self._outbox.append(m.AceSymbolsInd(ace_symbols=symbols))


def _served(wanted: tuple[ProbeHeader, Window] | None, reception: Reception, phase: float) -> bool:
    """Whether this is the PROBE that was asked for; the advisor may want another just like it."""
    header = reception.header
    if wanted is None or reception.probe is None or not isinstance(header, ProbeHeader):
        return False
    return wanted[1].contains(phase) and header.prbgi == wanted[0].prbgi


def _best(proposals: list[Proposal], most: int) -> list[Proposal]:
    """Where the transmitter has no room for all, those that carry the most."""
    if len(proposals) <= most:
        return proposals
    return sorted(proposals, key=lambda p: -p.rate_bps * sum(b - a for a, b in p.windows))[:most]


def _setting(proposal: Proposal) -> Setting:
    return Setting(
        proposal.table,
        tuple(Window.of_phases(*window) for window in proposal.windows),
        proposal.blksz,
        proposal.fec_rate,
        proposal.gi_id,
        ace_sym=proposal.ace_sym,
    )
