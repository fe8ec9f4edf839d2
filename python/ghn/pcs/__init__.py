"""The physical coding sublayer (clause 7.1.2)."""
