"""The last seconds of a stream, and the clips that are made of them."""
