"""From points to a fitted surface: the model, its stages, and the lines in its mesh."""
