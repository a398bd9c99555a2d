"""Points with values, and the rules for their gaps, names and units."""
