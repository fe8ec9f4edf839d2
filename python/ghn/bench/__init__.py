"""Speed measurements. Each is a ratio or a rate from one run on this machine."""
