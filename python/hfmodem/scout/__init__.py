"""Finds from the audio what it holds: waveform, mode, sideband and tuning."""
