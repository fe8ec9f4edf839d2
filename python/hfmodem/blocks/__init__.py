"""GNU Radio wrappers: ports and messages. Every stream is real audio."""
