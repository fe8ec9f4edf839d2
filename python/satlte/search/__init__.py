"""From raw samples to subframes: cell search, tracking, and both ends of a downlink stream."""
