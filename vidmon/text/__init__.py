"""Text on its way in from people and out to them: encodings, units, times and secrets."""
