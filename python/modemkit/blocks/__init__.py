"""The base classes of blocks, and PDUs."""
