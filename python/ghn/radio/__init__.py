"""Radios through SoapySDR: tuning, levels and streams; and the simulated wire."""
