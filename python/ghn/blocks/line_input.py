"""The input of a block that takes the line's samples."""

from gnuradio.modemkit.blocks.sample_input import IDLE_NAP_S, NAP_S
from gnuradio.modemkit.blocks.sample_input import SampleInput as LineInput

__all__ = ["IDLE_NAP_S", "NAP_S", "LineInput"]
