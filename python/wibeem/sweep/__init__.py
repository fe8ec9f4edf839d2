"""Measurements of the receiver in simulation."""
