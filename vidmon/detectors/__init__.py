"""Faults that show over time, one file each. Time is an argument."""
