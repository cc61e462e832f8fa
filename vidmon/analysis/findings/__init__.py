"""What the samples of one input add up to."""
