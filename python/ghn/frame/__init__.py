"""The plan of a frame, from its header."""
