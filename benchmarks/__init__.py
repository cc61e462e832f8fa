"""Commands that measure vidmon beside its peers. Each module is run with `python -m`."""
