"""The configuration file: reading it as people type it, checking it, and what it means."""
