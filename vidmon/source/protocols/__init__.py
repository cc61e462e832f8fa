"""The ways in. Each gives tracks, packets, breaks and losses in the terms of `interface`."""
