"""The version of geotri."""

VERSION = "2.0.0"
