"""TS 36.212's codes, and the scrambler of TS 36.211."""
