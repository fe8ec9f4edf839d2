"""Measurements of speed: by the wall clock, in one thread, as the median of some tries."""
