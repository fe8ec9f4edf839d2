"""Synchronisation, channel and noise estimation, equalisation and bit loading."""
