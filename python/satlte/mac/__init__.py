"""MAC and RLC over a long hop: formats, and state machines on a clock that is passed in."""
