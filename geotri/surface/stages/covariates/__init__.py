"""Covariates, such as elevation: a method interpolates only what their slopes leave unexplained."""

from geotri.surface.stages.covariates.stage import Covariates

__all__ = ["Covariates"]
