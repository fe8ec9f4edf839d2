"""GNU Radio wrappers: ports and messages. No signal processing."""
