"""Trains the weights that ship in `vidmon/metrics/weights`. Run `python -m training`."""
