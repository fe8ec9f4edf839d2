"""What a receiver or a link tells people and programs."""
