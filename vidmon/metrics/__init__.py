"""A luma array in, numbers and a local map out. `table` lists the metrics."""
