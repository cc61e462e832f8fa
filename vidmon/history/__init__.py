"""What happened, in SQLite, and questions about it."""
