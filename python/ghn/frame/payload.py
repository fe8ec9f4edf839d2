"""How the part of a frame after its header is coded and modulated, as the header says."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from ..bandplan import BandPlan
from ..errors import GhnError
from ..pcs import codes
from ..pcs.header import DataHeader, Header, MapHeader, ProbeHeader
from ..pma.ldpc import payload_code
from ..pma.repetition import RobustMode
from ..pmd import loading as loadings
from ..pmd.bmat import Tables
from ..pmd.loading import Loading

_robust_mode = lru_cache(maxsize=32)(RobustMode)  # each keeps its index tables


class UnknownTableError(GhnError):
    """A header names a runtime table that this end does not hold."""


@dataclass(frozen=True, eq=False)
class PayloadFormat:
    """The defaults are those of a frame that ends with its header. A PROBE has no `code`."""

    loading: Loading | None = None
    mimo: bool = False
    predefined: bool = True
    ace_symbols: int = 0
    gi_id: int = 7
    ceiling_dbm_hz: float = math.inf
    code: Any = None
    si: int = 0
    robust: RobustMode | None = None
    added_words: int = 0  # z of FCF
    probe_symbols: int = 0
    silent_symbols: int = 0  # the last of the PROBE symbols

    @property
    def block_octets(self) -> int:
        return 0 if self.code is None else self.code.info_bits // 8

    @property
    def joined(self) -> int:
        """H of FCF."""
        return 1 if self.robust is None else self.robust.joined

    @property
    def bits_per_symbol(self) -> int:
        """The coded bits that a full symbol takes; the rest of it is fill."""
        if self.robust is not None:
            return self.robust.copies * self.robust.section_bits
        return 0 if self.loading is None else self.loading.bits_per_symbol

    def symbols_for(self, blocks: int) -> int:
        if self.code is None:
            return 0
        if self.robust is not None:
            return -(-blocks // self.joined) * self.robust.sections
        return -(-blocks * self.code.coded_bits // self.bits_per_symbol)

    def blocks_in(self, symbols: int) -> int:
        """The number of blocks is not sent: it is the most that fit."""
        if self.code is None:
            return 0
        if self.robust is not None:
            return max(0, symbols // self.robust.sections * self.joined - self.added_words)
        return symbols * self.bits_per_symbol // self.code.coded_bits


def payload_format(band: BandPlan, header: Header, tables: Tables, ports: int) -> PayloadFormat:
    """Raises a GhnError where the fields contradict each other or name an unknown table."""
    if isinstance(header, MapHeader):
        loading = loadings.one_stream_loading(band, band.profile.map_bat_id, ports)
        return _coded(header, loading, fec_rate=1, gi_id=band.profile.map_gi_id)
    if not isinstance(header, DataHeader | ProbeHeader):
        return PayloadFormat()
    mimo, ceiling = bool(header.mimo_ind), codes.CEILINGS_DBM_HZ[header.apsd_max]
    ace_symbols: int = header.ace_sym  # type: ignore[union-attr]  # each DataHeader places its own
    if mimo and ports == 1:
        raise GhnError("MIMO_IND is 1, which needs two transmit ports")
    if mimo and ace_symbols == 0:
        raise GhnError("ACE_SYM is 0, and two streams need an ACE symbol")
    if isinstance(header, ProbeHeader):
        return _probe(band, header, tables, ports, ceiling)
    if mimo and header.rep != 1:
        raise GhnError("REP asks for robust mode, which has one stream: MIMO_IND must be 0")
    return _coded(
        header,
        _named_loading(band, header, header.bat_id, tables, ports, ceiling),
        header.fec_rate,
        mimo=mimo,
        predefined=header.bat_id not in codes.RUNTIME_BAT_IDS,
        ace_symbols=ace_symbols,
        gi_id=header.gi_id,
        ceiling_dbm_hz=ceiling,
    )


def _coded(
    header: DataHeader | MapHeader, loading: Loading, fec_rate: int, **rest: Any
) -> PayloadFormat:
    code, copies = payload_code(header.blksz, fec_rate), codes.COPIES[header.rep]
    joined, added = codes.CONCATENATIONS[header.fcf]
    bits = loading.bits_per_symbol
    if bits < copies:
        raise GhnError(f"the table loads {bits} bits a symbol, which carry nothing")
    robust = _robust_mode(bits, copies, code.coded_bits, joined) if copies > 1 else None
    if joined > 1 and (robust is None or header.blksz or code.coded_bits > robust.section_bits):
        raise GhnError(
            "FCF joins words only in robust mode, with 120-byte blocks that fit a section"
        )
    return PayloadFormat(loading, code=code, si=header.si, robust=robust, added_words=added, **rest)


def _probe(
    band: BandPlan, header: ProbeHeader, tables: Tables, ports: int, ceiling: float
) -> PayloadFormat:
    """7.1.3.7."""
    symbols, mimo = 4 * (header.prbsym + 1), header.prbtype == codes.TWO_STREAM_PROBE
    if header.mimo_ind != mimo:
        raise GhnError(f"MIMO_IND is {header.mimo_ind}, against PRBTYPE {header.prbtype}")
    if not mimo:
        loading = loadings.one_stream_loading(band, None, ports, ceiling)
        silent = symbols if header.prbtype == codes.SILENT_PROBE else 0
    elif header.prb_bmat_id not in (3, 7, 11, *codes.RUNTIME_BMAT_IDS):
        raise GhnError(f"PRB_BMAT_ID is {header.prb_bmat_id}, not 3, 7, 11 or a runtime BMAT")
    elif header.num_silent_sym > symbols:
        raise GhnError(f"NUM_SILENT_SYM is {header.num_silent_sym}, of only {symbols} symbols")
    else:
        mapping = _named_loading(band, header, header.prb_bmat_id, tables, ports, ceiling)
        loading, silent = loadings.probe_loading(mapping), header.num_silent_sym
    return PayloadFormat(
        loading,
        mimo=mimo,
        ace_symbols=header.ace_sym * mimo,
        gi_id=header.prbgi,
        ceiling_dbm_hz=ceiling,
        probe_symbols=symbols,
        silent_symbols=silent,
    )


def _named_loading(
    band: BandPlan,
    header: DataHeader | ProbeHeader,
    table_id: int,
    tables: Tables,
    ports: int,
    ceiling: float,
) -> Loading:
    mimo = bool(header.mimo_ind)
    kind = "BMAT" if mimo else "BAT"
    if mimo and table_id in loadings.PREDEFINED_BMAT_IDS:
        return loadings.predefined_loading(band, table_id, ceiling)
    if not mimo and table_id in loadings.PREDEFINED_BAT_IDS:
        return loadings.one_stream_loading(band, table_id, ports, ceiling)
    if table_id not in (codes.RUNTIME_BMAT_IDS if mimo else codes.RUNTIME_BAT_IDS):
        raise GhnError(f"{kind}_ID {table_id} is reserved")
    table = tables.find(table_id, (header.sid, header.did), mimo=mimo)
    if table is None:
        raise UnknownTableError(f"runtime {kind} {table_id} is not known")
    return loadings.runtime_loading(band, table, ceiling, ports)
