"""Readers of rasters: covariates, the ground, a survey, or the grid to fill."""
