"""A module for each study of `satlte sweep`."""
