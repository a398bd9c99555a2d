"""A function for each command, from input files to output files."""
