"""GNU Radio wrappers: ports and messages, and no signal processing."""
