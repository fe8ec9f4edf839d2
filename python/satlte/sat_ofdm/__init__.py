"""SAT-OFDM's enhancing mode. M.2047 2.4."""
