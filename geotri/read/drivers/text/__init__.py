"""Delimited text: CSV, XYZ and survey exports."""
