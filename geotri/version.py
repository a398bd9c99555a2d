"""The version of geotri."""

VERSION = "1.1.0"
