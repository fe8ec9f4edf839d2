"""Runs a simulation at many points, and says how sure its results are."""
