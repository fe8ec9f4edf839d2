"""PUSCH in any `Mode`: offset single carrier, virtual HARQ and long bundles.

A bundle is coded, interleaved, scrambled and modulated once, as if it were one long subframe. Its
channel is estimated from all its pilots together, so the terminal must keep its phase throughout.
"""

from collections.abc import Sequence

import numpy as np
from gnuradio.modemkit.arrays import Integers, Samples
from gnuradio.modemkit.errors import InputError

from ..uplink import pusch, pusch_receiver
from ..uplink.config import NO_CONTROL, NO_SIZES, Control, ControlSizes, Uplink, require
from ..uplink.estimation import estimate
from ..uplink.grant import Grant
from ..uplink.pilots import GRANT_SHIFTS, pilot_symbol, pusch_pilots
from ..uplink.pusch_receiver import Reception
from . import code_division, offset_carrier
from .mode import Mode, Waveform, check_fit
from .virtual_harq import VersionsBuffer, encode_versions


def transmit(
    block: bytes, uplink: Uplink, tti: int, grant: Grant, mode: Mode, control: Control = NO_CONTROL
) -> list[Samples]:
    """A grid (1, symbols, subcarriers) for each subframe from `tti` on."""
    data, counts = _layout(uplink, tti, grant, mode, control.sizes)
    columns = (sum(counts),)
    symbols = pusch.encode(
        block, uplink, tti, grant, control, columns=columns, coder=encode_versions
    )
    check_fit(grant.size_bits, symbols.size * grant.modulation.bits)
    precode = offset_carrier.precode if mode.waveform is Waveform.OSC else pusch.transform_precode
    grids = []
    for now, rows, part in zip(
        mode.ttis(tti), data, np.split(precode(symbols), np.cumsum(counts)[:-1]), strict=True
    ):
        if mode.code is not None:
            part = code_division.spread(part[0], _subcarriers(rows, grant), mode.code)
        grids.append(pusch.to_grid(part.reshape(len(rows), -1), uplink, now, grant))
    return grids


def receive(
    grids: Sequence[Samples],
    uplink: Uplink,
    tti: int,
    grant: Grant,
    mode: Mode,
    expected: ControlSizes = NO_SIZES,
    *,
    other_fields: Sequence[int] = (),
) -> Reception:
    """One terminal, from the grid (antennas, symbols, subcarriers) of each subframe.

    `other_fields` are the `dmrs_field` of the terminals that share its resource blocks by code.
    """
    mode.check_length(len(grids))
    data, counts = _layout(uplink, tti, grant, mode, expected)
    for field in other_fields:
        require("the pilots' cyclic shift field", field, range(len(GRANT_SHIFTS)))
    if len({grant.dmrs_field, *other_fields}) <= len(other_fields):
        raise InputError("terminals on the same resource blocks need different cyclic shifts")
    own = np.concatenate([pusch_receiver.from_grid(grid, uplink, grant) for grid in grids], axis=1)
    pilots = [
        pusch_pilots(uplink, now, 12 * grant.prbs, grant.dmrs_field) for now in mode.ttis(tti)
    ]
    observed = own[:, pilot_symbol(uplink) :: uplink.slot_symbols] * np.concatenate(pilots).conj()
    others = tuple(
        (GRANT_SHIFTS[field] - GRANT_SHIFTS[grant.dmrs_field]) / 12 for field in other_fields
    )
    found = estimate(observed, uplink.slot_symbols, pilot_symbol(uplink), others=others)
    elements, weights = pusch_receiver.combine(own, found.channel[0], found.variance)

    parts = []
    for number, rows in enumerate(data):
        places = number * uplink.cell.symbols + rows
        part = elements[places].ravel(), weights[places].ravel()
        if mode.code is not None:
            part = code_division.despread(*part, _subcarriers(rows, grant), mode.code)
        parts.append(part)
    elements, weights = (
        np.concatenate(x).reshape(sum(counts), -1) for x in zip(*parts, strict=True)
    )
    inverse = [offset_carrier.restore] if mode.waveform is Waveform.OSC else []
    symbols, weights = pusch_receiver.transform_decode(elements, weights, *inverse)
    buffer = VersionsBuffer(grant.size_bits) if grant.size_bits else None
    decoded = pusch_receiver.decode(symbols, weights, uplink, tti, grant, expected, buffer)
    return pusch_receiver.reception(*decoded, found.measurement)


def _layout(
    uplink: Uplink, tti: int, grant: Grant, mode: Mode, control: ControlSizes
) -> tuple[list[Integers], list[int]]:
    """For each subframe its data symbols, and the rows of modulation symbols that they carry."""
    if len(set(grant.first_prbs)) > 1:
        raise InputError("a PUSCH in one of BMSat's modes does not hop")
    if mode.code is not None and any(control):
        raise InputError("a spread bundle carries no control information")
    data = [grant.data_symbols(uplink, now) for now in mode.ttis(tti)]
    return data, [len(rows) if mode.code is None else 1 for rows in data]


def _subcarriers(rows: Integers, grant: Grant) -> Integers:
    return np.tile(np.arange(12 * grant.prbs), len(rows))
