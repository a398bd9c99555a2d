"""Writers of rasters, vector layers and pictures."""
