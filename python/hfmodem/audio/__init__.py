"""Real audio: its rates, its files and sound cards."""
