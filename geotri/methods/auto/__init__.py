"""The method `auto`, and the hold-outs on which it chooses."""

from geotri.methods.auto.choice import Auto, AutoForSeries

__all__ = ["Auto", "AutoForSeries"]
