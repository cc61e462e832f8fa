"""The processes that read and measure, one for each stream."""
