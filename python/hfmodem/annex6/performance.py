"""What the modem must achieve. Annex 6, 1.6.3."""

# By channel and rate: the SNR in dB, in 3 kHz, for 1e-4 with the longest interleaver.
TABLE_17 = {
    "awgn": {12800: 27, 9600: 21, 8000: 19, 6400: 16, 4800: 13, 3200: 9},
    "rician": {9600: 30, 8000: 25, 6400: 21, 4800: 17, 3200: 12},
    "poor": {9600: 30, 8000: 26, 6400: 23, 4800: 20, 3200: 14},
}
