"""The stream tags that the blocks write and read."""

import pmt

FRAME = pmt.intern("ghn_frame")
"""On a frame's first item: a dictionary with at least `header` and `items`, its length."""

GAP = pmt.intern("ghn_gap")
"""So many items were lost just before this one; 0 if the number is not known."""

LEAD = pmt.intern("ghn_lead")
"""From this item on, the sink's item that answers one of the source's goes out so many samples
after that came in. Lost items count, and are answered too."""

WAITS = pmt.intern("ghn_waits")
"""Beside LEAD: the radio's time waits for the host, as only ghnwire's does."""

# As UHD defines them.
RX_TIME = pmt.intern("rx_time")
TX_TIME = pmt.intern("tx_time")
TX_SOB = pmt.intern("tx_sob")
TX_EOB = pmt.intern("tx_eob")
