"""Synchronisation, channel and noise estimation, equalisation and decoding."""
