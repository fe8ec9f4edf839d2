"""Models of wiring and noise."""
