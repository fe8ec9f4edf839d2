"""Simulations behind `ghn sweep`: error-rate curves, and rates over many homes."""
