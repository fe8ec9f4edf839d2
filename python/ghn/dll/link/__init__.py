"""A point-to-point link on samples: two ends that take turns on one wire and close the loop."""
