"""The version of geotri."""

VERSION = "1.0.0"
