"""Series of readings: their dates, stations and totals, and the results made from them."""
