"""The packets of one track to pictures, with what went wrong on the way."""
