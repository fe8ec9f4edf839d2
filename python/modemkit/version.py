"""The distribution, and its version, which the build files read from here too."""

PROJECT = "gr-ghn"
VERSION = "0.1.0"
