"""LTE's downlink. transmitter.py makes a subframe, and receiver.py reads one.

An element is named by its index in a port's flattened grid: symbol * subcarriers + subcarrier.
"""
