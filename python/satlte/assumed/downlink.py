"""The downlink."""

NARROW_BLOCK_FIELDS = ("narrow_pusch", "narrow_pucch")
"""The indicators of narrow uplink blocks, which end the enhancing mode's DCI format 0."""
