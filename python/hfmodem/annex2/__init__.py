"""Annex 2 (STANAG 4285): a serial modem for 75 to 3600 bit/s."""
