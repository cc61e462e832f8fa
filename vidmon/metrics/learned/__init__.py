"""The network, its heads and its weights."""
