"""Trains the weights that ship in `vidmon/metrics/learned`. Run `python -m training`."""
