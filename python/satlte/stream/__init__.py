"""Both ends of a one-way stream of samples, and the packets and files that it carries."""
