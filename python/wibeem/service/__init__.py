"""The PD and PLME services of 6.3: a state machine whose clock is the samples."""
