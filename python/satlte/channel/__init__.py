"""Simulated channels. Each takes samples (ports, count) in chunks of any size, and is seeded."""
