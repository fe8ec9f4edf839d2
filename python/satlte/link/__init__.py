"""A gateway and a terminal that share nothing but samples, and the hop between them."""
