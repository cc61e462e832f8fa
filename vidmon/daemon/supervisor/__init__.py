"""The process that holds all that must outlive a fault."""
