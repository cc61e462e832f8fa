"""The HTTP server, which only reads."""
