"""The WiBEEM physical layer."""
