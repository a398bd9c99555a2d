"""How good a surface is: scores at withheld points, and the points that look like blunders."""
