"""Real nodes in network namespaces on one simulated wire, and what `ghn netdemo` tries on them."""
