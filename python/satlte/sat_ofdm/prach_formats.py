"""PRACH formats 4 and 5, and their occasions. M.2047 2.4.3.2.6.2, Tables 2.7 and 2.8.

A third of LTE's subcarrier spacing puts the 839 subcarriers into two resource blocks, and makes a
period of 2.4 ms. `uplink.prach` sends them and `uplink.prach_receiver` finds them.
"""

from dataclasses import replace

from gnuradio.modemkit.errors import InputError

from ..assumed import uplink as assumed
from ..cell import Cell
from ..uplink.config import require
from ..uplink.prach import Format, Prach

FORMAT_4 = Format("4", 9 * 6240, periods=1, subframes=assumed.PRACH_SUBFRAMES["4"], k=36, phi=-6)
FORMAT_5 = Format("5", 3 * 21024, periods=2, subframes=assumed.PRACH_SUBFRAMES["5"], k=36, phi=-6)


def occasions(
    cell: Cell, prach: Prach, density: int = 1, first_subframe: int = assumed.PRACH_FIRST_SUBFRAME
) -> list[tuple[int, Prach]]:
    """The subframe and the place of each of a frame's `density` occasions.

    They fill time first, and then frequency from both edges inwards, `prach.first_prb` blocks
    inside them.
    """
    require("the subframe of the first occasion", first_subframe, range(10))
    form = prach.format
    times = 10 // form.subframes
    places = max(cell.prbs - 2 * prach.first_prb, 0) // form.prbs
    places = places or int(prach.first_prb + form.prbs <= cell.prbs)
    if not 1 <= density <= times * places:
        raise InputError(
            f"a frame has room for {times * places} occasions of format {form.name}, not {density}"
        )
    found = []
    for index in range(density):
        f, time = divmod(index, times)
        inside = prach.first_prb + form.prbs * (f // 2)
        first_prb = cell.prbs - form.prbs - inside if f % 2 else inside
        subframe = (first_subframe + time * form.subframes) % 10
        found.append((subframe, replace(prach, first_prb=first_prb)))
    return found
