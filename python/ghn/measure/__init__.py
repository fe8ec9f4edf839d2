"""Instruments: spectrum, mask, EVM and the sounding of wiring."""
