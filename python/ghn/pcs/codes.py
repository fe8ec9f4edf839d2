"""What the values of the header's coded fields stand for."""

import math
from fractions import Fraction

BLOCK_OCTETS = {0: 120, 1: 540}
"""BLKSZ."""

FEC_RATES = {
    1: Fraction(1, 2),
    2: Fraction(2, 3),
    3: Fraction(5, 6),
    4: Fraction(16, 18),
    5: Fraction(20, 21),
}
"""FEC_RATE."""

COPIES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
"""REP."""

CONCATENATIONS = {0: (1, 0), 2: (2, 0), 3: (2, 1), 4: (4, 0), 5: (4, 1), 6: (4, 2), 7: (4, 3)}
"""FCF: (H words joined, z copies of the last word added)."""

GROUP_SIZES = {0: 1, 1: 2, 2: 4, 3: 8, 4: 16}
"""GRP_ID, CE_BAT_GRP and CE_PR_GRP (Tables 8-7 and 8-8)."""

MOST_ACE_SYMBOLS = 7
"""ACE_SYM."""

NO_CEILING = 31
CEILINGS_DBM_HZ = {code: -50.0 - 2 * code for code in range(26)} | {NO_CEILING: math.inf}
"""APSD_MAX."""

SILENT_PROBE, ONE_STREAM_PROBE, TWO_STREAM_PROBE = PROBE_TYPES = (0, 1, 8)
"""PRBTYPE, Table 7-8."""

RUNTIME_BAT_IDS = range(16, 32)
RUNTIME_BMAT_IDS = range(16, 28)
"""Table 7-3."""
