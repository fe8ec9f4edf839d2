"""The physical medium dependent sublayer (clause 7.1.4)."""
