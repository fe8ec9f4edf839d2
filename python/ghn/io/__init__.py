"""Files, network interfaces and radios."""
