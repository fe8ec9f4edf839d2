"""Receiving a domain's frames from outside it."""
