"""GNU Radio wrappers: ports, tags and messages. No signal processing."""

BLOCKS: dict[str, str] = {}
"""The module of each block. gnuradio.ghn imports one when it is first asked for."""
