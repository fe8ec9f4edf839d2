"""Qt and ZeroMQ views of the receiver's per-frame reports."""
