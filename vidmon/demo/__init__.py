"""Generated channels, healthy and faulty, for `vidmon demo`."""
