"""Rasters that serve a surface, as its covariates or its ground: functions of x and y."""
