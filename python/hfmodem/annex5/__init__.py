"""Annex 5: 16-QAM, QPSK or BPSK at 1500 Bd, with a two-way decision-feedback equaliser."""
