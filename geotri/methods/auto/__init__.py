"""The method `auto`, and the hold-outs on which it chooses."""

from geotri.methods.auto.choice import Auto

__all__ = ["Auto"]
