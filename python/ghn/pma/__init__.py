"""The physical medium attachment sublayer (clause 7.1.3)."""
