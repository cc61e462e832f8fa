"""Visits the channels of a list in turn, with a limited number of connections."""
