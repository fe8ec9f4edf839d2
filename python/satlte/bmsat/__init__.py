"""What BMSat adds to LTE. ITU-R M.2047, annex 1, 1.1.3."""
