"""Recordings: reading, writing, identifying and playing them."""
