"""The columns of a table: their header, their meaning and their numbers."""
