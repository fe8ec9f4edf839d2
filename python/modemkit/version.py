"""The version, which the build files read from here too."""

VERSION = "0.1.0"
