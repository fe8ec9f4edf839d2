"""The receiving end's judgement as a block: frames in, tables out."""

from itertools import cycle
from typing import Any

import numpy as np
import pmt
from gnuradio.modemkit.blocks.base import Block
from gnuradio.modemkit.blocks.pdu import Pmt, make_pdu, read_pdu
from gnuradio.modemkit.output import PathName, check_outputs

from ..adaptation.advice import Need
from ..adaptation.advisor import Advisor
from ..bandplan import BandPlan, band_plan
from ..dll.mce.table import Table
from ..errors import GhnError
from ..frame import cache
from ..pcs.codes import RUNTIME_BMAT_IDS
from ..pcs.header import ProbeHeader
from ..pmd.bmat import Tables
from ..pmd.fill import DEFAULT_SEEDS, Seeds
from ..receiver.pilots import probe_symbols
from ..receiver.reception import Estimate, Payload, Probe, Reception
from .reception_pdu import shaped
from .table_pdu import table_pdu

PATIENCE_FRAMES = 32
"""After so many frames a PROBE is asked for again, and then after twice as many."""

MOST_PATIENCE_FRAMES = 4096


class table_advisor(Block):
    """Asks for PROBE frames, works out a table, and follows the frames that use it.

    table, rate_bps: the table in use and its PHY rate; None and 0 while there is none.
    """

    def __init__(
        self,
        band: str | BandPlan = "pb25",
        *,
        streams: int = 2,
        mode: int | None = None,
        margin_db: float = 0.0,
        path: PathName = "",
        verbose: bool = False,
        fill_seeds: Seeds = DEFAULT_SEEDS,
    ) -> None:
        if path and streams == 1:
            raise GhnError("a .bmat file holds a table for two streams")
        check_outputs([path or None])
        super().__init__("ghn_table_advisor", [], [])
        self.band, self._seeds = band_plan(band), fill_seeds
        self._advisor = Advisor(self.band, streams, mode=mode, margin_db=margin_db, cycle_s=None)
        self._path, self._verbose = path, verbose
        self.table: Table | None = None
        self.rate_bps = 0.0
        self._ids, self._no_tables = cycle(RUNTIME_BMAT_IDS), Tables()
        self._patience, self._wait = PATIENCE_FRAMES, 0
        self.listen("frames", self._observe)
        self.message_port_register_out(pmt.intern("table"))

    def _observe(self, message: Pmt) -> None:
        advisor, reception = self._advisor, self._reception(message)
        probing = advisor.probe is not None
        advisor.observe(reception)
        self._wait -= 1
        if reception.probe and probing:
            self._patience, self._wait = PATIENCE_FRAMES, 0
        if advisor.need == Need.FALL_BACK:
            self._use(None)
        if advisor.need in (Need.FALL_BACK, Need.ESTIMATION):
            advisor.begin()
            self._wait = 0
        elif advisor.probe is None and (probing or advisor.need == Need.UPDATE):
            self._propose()
        if advisor.probe and self._wait <= 0:
            self.publish("table", make_pdu({"probe": cache.packed(advisor.probe.header)}))
            self._wait = self._patience
            self._patience = min(2 * self._patience, MOST_PATIENCE_FRAMES)

    def _propose(self) -> None:
        if not (proposals := self._advisor.propose()):
            self._use(None)
            self._advisor.begin()
            self._wait = PATIENCE_FRAMES
            return
        best = proposals[0]
        fields = {name: getattr(best, name) for name in ("blksz", "fec_rate", "gi_id", "ace_sym")}
        self._use(Table(next(self._ids), best.table, **fields), best.rate_bps)

    def _use(self, table: Table | None, rate_bps: float = 0.0) -> None:
        if table is None and self.table is None:
            return
        self.table, self.rate_bps = table, rate_bps
        self.publish("table", table_pdu(table))
        if self._verbose:
            print(f"{table}, {rate_bps / 1e6:.1f} Mbit/s" if table else "no table", flush=True)
        if table and self._path:
            try:
                table.save(self._path)
            except OSError as error:
                self.report(f"{self._path} was not written: {error.strerror}")

    def _reception(self, message: Pmt) -> Reception:
        meta: dict[str, Any] = {
            key: shaped(key, value, self.band, pmt.car(message))
            for key, value in read_pdu(message)[0].items()
        }
        if not all(isinstance(meta.get(key), np.ndarray) for key in ("header", "blocks_ok")):
            raise GhnError("a PDU was ignored: it is not a received frame")
        if not (meta.get("fault") or {"channel", "noise"} <= meta.keys()):
            raise GhnError("a PDU has no channel estimate: connect the output 'frames', not 'pdu'")
        octets = meta["header"].tobytes()
        if meta.get("fault"):
            return Reception(None, octets, 0, 0)
        header, parts = cache.tagged(self.band, octets), dict[str, Any]()
        if {"bits", "snr", "error_power"} <= meta.keys():
            points = np.zeros(meta["snr"].shape, np.complex64)
            parts["payload"] = Payload(meta["bits"], meta["snr"], meta["error_power"], points)
        if "probe" in meta and isinstance(header, ProbeHeader):
            plan = cache.received(self.band, header, self._no_tables, self._seeds)
            parts["probe"] = Probe(probe_symbols(plan)[:, : plan.ports], meta["probe"])
        parts["estimate"] = Estimate(meta["channel"], meta["noise"])
        return Reception(header, octets, 0, 0, blocks_ok=meta["blocks_ok"] > 0, **parts)
