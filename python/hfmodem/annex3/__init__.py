"""Annex 3: generalised PSK, with 16 biorthogonal signals at 300 Bd."""
