"""Files of samples and of frames."""
