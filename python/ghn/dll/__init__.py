"""The data link layer (clause 8): state machines on a clock that is passed in."""
