"""Working out another maker's profile from a recording alone."""
