"""PUCCH 1a and 2 against 3GPP's minimum performance. TS 36.104 8.3.1 to 8.3.3."""

from functools import partial

from numpy.random import Generator

from ...cell import Cell
from ...uplink import pucch, pucch_receiver
from ...uplink.config import Control, ControlSizes, Uplink
from ..study import Case, Figures, Threshold
from ._uplink import Air

_ACK, _RESOURCE = Control(ack=(1,)), pucch.Resource(0, 70)


def missed(
    prbs: int, cqi_bits: int, name: str, snr_db: float, count: int, random: Generator
) -> tuple[int, int]:
    """An ACK, or else a CQI, which the clause has decoded whether it is heard or not."""
    uplink, failures = Uplink(Cell(prbs=prbs)), 0
    air = Air(uplink.cell, name, snr_db, random, antennas=2)
    false_alarm = 1 if cqi_bits else pucch_receiver.FALSE_ALARM
    for tti in range(count):
        air.next_trial()
        control = Control(cqi=tuple(random.integers(2, size=cqi_bits))) if cqi_bits else _ACK
        (grid,) = air.grids([pucch.transmit(control, uplink, tti, _RESOURCE)])
        got = pucch_receiver.receive(
            grid, uplink, tti, _RESOURCE, control.sizes, false_alarm=false_alarm
        )
        failures += got.control != control
    return failures, count


def false_acks(prbs: int, count: int, random: Generator) -> dict[str, float]:
    uplink, false = Uplink(Cell(prbs=prbs)), 0
    air = Air(uplink.cell, "AWGN", 0, random, antennas=2)
    for tti in range(count):
        (grid,) = air.grids([uplink.empty_grid()])
        false += pucch_receiver.receive(grid, uplink, tti, _RESOURCE, ControlSizes(1))[0] == _ACK
    return {"% false ACKs (at most 1)": 100 * false / count}


CASES: list[Case] = [
    Threshold(
        f"format {form}, {prbs} blocks, {name}",
        partial(missed, prbs, cqi_bits, name),
        target=0.01,
        near_db=round(required_db - 2.5),
        count=3000,
        required_db=required_db,
    )
    for form, cqi_bits, prbs, name, required_db in (
        ("1a", 0, 6, "EVA5", -4.5),
        ("1a", 0, 50, "EVA5", -5.0),
        ("2", 4, 6, "ETU70", -3.9),
        ("2", 4, 50, "ETU70", -4.4),
    )
]
CASES += [Figures(f"noise alone, {n} blocks", partial(false_acks, n), 3000) for n in (6, 50)]
