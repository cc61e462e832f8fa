"""What a stream had, and no longer has."""
