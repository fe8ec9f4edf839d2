"""ITU-T G.9963: G.hn with 2x2 MIMO over power lines and phone lines."""
