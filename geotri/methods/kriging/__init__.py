"""The method `kriging`: its `variogram`, the `likelihood` of one, and the `search` for the best."""

from geotri.methods.kriging.method import Kriging

__all__ = ["Kriging"]
