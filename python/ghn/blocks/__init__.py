"""GNU Radio wrappers: ports, tags and messages. No signal processing."""
