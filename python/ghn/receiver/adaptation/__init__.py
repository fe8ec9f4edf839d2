"""The parts of the Advisor: from PROBE and data frames to runtime tables. G.9963 8.11, 8.23."""
