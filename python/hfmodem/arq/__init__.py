"""The ARQ mode of Annex 2, clause 2.3."""
