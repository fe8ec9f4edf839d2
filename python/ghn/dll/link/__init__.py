"""A link between two ends, as a domain of two nodes: PDUs, files, and its simulation."""
