"""The supervisor, one worker process for each stream, the Prometheus collector and HTTP."""
