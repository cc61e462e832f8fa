"""One pass over a file or a URL, with its typed result."""
