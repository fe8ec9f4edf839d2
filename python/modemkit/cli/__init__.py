"""What every command shares: options, settings files, progress and how it ends."""
