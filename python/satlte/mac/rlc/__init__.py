"""RLC's acknowledged mode. TS 36.322; with HARQ's results, M.2047 2.4.6.8."""
