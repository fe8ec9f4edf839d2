"""A modem on a radio: its threads, its TAP interface and its status."""
