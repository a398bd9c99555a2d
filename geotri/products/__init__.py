"""What is made of a source and a model: rasters, samples, means, contours, volumes, scores."""
