"""Frame plans, remembered: a sender repeats its headers, and a plan takes time to make."""

from functools import lru_cache, partial

from ..bandplan import BandPlan
from ..pcs.codec import BLOCK_OCTETS, is_intact, pack_header, unpack_header
from ..pcs.header import Header
from ..pmd.bmat import Tables
from ..pmd.fill import Seeds
from .plan import FramePlan, plan_frame, plan_to_send

packed = lru_cache(maxsize=64)(partial(pack_header, hcs=Header.hcs))
"""For tags and PDUs, whose HCS is the default one under any profile."""
unpacked = lru_cache(maxsize=64)(unpack_header)


def tagged(band: BandPlan, octets: bytes) -> Header:
    """The header in a tag or a PDU. One that was received has the HCS of the band's profile."""
    ours = len(octets) < BLOCK_OCTETS or is_intact(octets[:BLOCK_OCTETS])
    return unpacked(octets) if ours else unpacked(octets, band.profile.hcs)


def plan(
    band: BandPlan,
    header: Header,
    tables: Tables,
    ports: int,
    seeds: Seeds,
    mpdu_octets: int | None = None,
) -> FramePlan:
    """Of the frame to send for an MPDU of that size; without one, of a complete header."""
    table_id = getattr(header, "bat_id", getattr(header, "prb_bmat_id", 0))
    mimo = bool(getattr(header, "mimo_ind", 0))
    table = tables.find(table_id, (header.sid, header.did), mimo=mimo)
    return _plan(band, header, tables, ports, seeds, mpdu_octets, table)


def received(band: BandPlan, header: Header, tables: Tables, seeds: Seeds) -> FramePlan:
    """As a receiver sees it: one stream has one channel column, from one port or from two."""
    return plan(band, header, tables, 2 if getattr(header, "mimo_ind", 0) else 1, seeds)


@lru_cache(maxsize=64)
def _plan(
    band: BandPlan,
    header: Header,
    tables: Tables,
    ports: int,
    seeds: Seeds,
    mpdu_octets: int | None,
    _table: object,  # part of the cache's key, because `tables` may change
) -> FramePlan:
    if mpdu_octets is None:
        return plan_frame(band, header, tables, ports, seeds)
    return plan_to_send(band, header, mpdu_octets, tables, ports, seeds)
