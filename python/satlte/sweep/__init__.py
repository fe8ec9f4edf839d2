"""Measurements from samples, at many points. study.py says how to write one."""
