"""Annex 1: 75 to 2400 bit/s on 16 tones of differential QPSK."""
