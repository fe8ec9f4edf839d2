"""A domain of nodes that carries Ethernet. docs/network.md describes the protocol."""
