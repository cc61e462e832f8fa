"""Opens an input, chooses a track, decodes it, and yields frames on one monotonic timeline."""
