"""The public `Surface` and `Job`, which need NumPy alone."""
