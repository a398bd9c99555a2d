"""Readings in time: their dates, their stations and their totals."""
