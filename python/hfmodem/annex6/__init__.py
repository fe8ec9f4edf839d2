"""Annex 6 (STANAG 4539): a serial modem for 3200 to 12800 bit/s."""
