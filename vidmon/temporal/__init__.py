"""What changes over time: windows, fluctuation, cuts, black and freeze. Time is an argument."""
