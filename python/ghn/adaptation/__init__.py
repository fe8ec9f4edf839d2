"""From what was received to the next table: loading, precoding, margin, mains regions."""
