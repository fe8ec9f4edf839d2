"""The gateway's end: one beam, which serves one terminal."""
