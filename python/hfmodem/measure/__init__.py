"""Error ratios and speed, measured."""
