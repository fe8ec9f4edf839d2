"""Annex 4: two antennas, made to look like two paths to an unchanged Annex 2 modem."""
